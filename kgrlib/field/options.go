package field

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	. "github.com/gomlx/gomlx/pkg/core/graph"
)

// Options sets up a fit. The zero value works.
type Options struct {
	// Edges are the radii between the bands; see kspace.Scan.Bands.
	Edges []float64
	// Counts gives each band's number of atoms. If nil they follow from the
	// bands' areas, times Density (1 if zero).
	Counts  []int
	Density float64
	// Primitives gives each band's primitive, or one for all. If nil they are
	// the paper's: Gabor, and RadialTangential in the last band.
	Primitives []Primitive
	// Steps is 200 if zero, and Rate, the learning rate, 0.03.
	Steps int
	Rate  float64
	// AmplitudeBoost multiplies Rate for the amplitudes, which start at zero and
	// have the farthest to go; 1 if zero.
	AmplitudeBoost float64
	// ConstantRate turns off the cosine decay of Rate.
	ConstantRate bool
	// Tolerance, if positive, stops the fit early: once ten steps lower the
	// loss by less than this fraction, the rate decays within twenty more.
	Tolerance float64
	// Anchor is the paper's λ_Ω, the extra weight of the measured samples; 0.1
	// if zero, none if negative.
	Anchor float64
	// FlatLoss replaces the band-normalised loss with one mean over the grid.
	FlatLoss bool
	// Loss and Optimiser replace the squared error and Adam.
	Loss      Loss
	Optimiser *Optimiser
	// OffGrid adds measured samples that lie between grid positions.
	OffGrid *kspace.Samples
	// Engine is a name for backends.Open.
	Engine   string
	Seed     uint64
	Observer progress.Observer
}

// Loss reduces residuals, in units of their band's RMS, to a scalar. weight
// broadcasts against re and im; it makes a mean over each band, adds the
// anchor, and is zero where there is no sample.
type Loss func(re, im, weight *Node) *Node

// SquaredError is the paper's loss.
func SquaredError(re, im, weight *Node) *Node {
	// The sum is staged because float32 drifts over millions of terms.
	return ReduceAllSum(ReduceSum(Mul(weight, Add(Square(re), Square(im))), 1, 2))
}

// Optimiser is an update rule.
type Optimiser struct {
	// Memory is the number of arrays that it keeps for each parameter array.
	// They start at zero.
	Memory int
	// Step returns the direction to move against, which the learning rate
	// multiplies, and the new memory. step is a scalar that counts from 1.
	Step func(gradient *Node, memory []*Node, step *Node) (direction *Node, next []*Node)
}

const (
	adamBeta1, adamBeta2 = 0.9, 0.999
	adamEpsilon          = 1e-8
)

// Adam is the paper's optimiser.
func Adam() *Optimiser {
	return &Optimiser{Memory: 2, Step: func(gradient *Node, memory []*Node, step *Node) (*Node, []*Node) {
		decay := func(old, now *Node, beta float64) (mean, unbiased *Node) {
			mean = Add(MulScalar(old, beta), MulScalar(now, 1-beta))
			return mean, Div(mean, OneMinus(Exp(MulScalar(step, math.Log(beta)))))
		}
		m, mHat := decay(memory[0], gradient, adamBeta1)
		v, vHat := decay(memory[1], Square(gradient), adamBeta2)
		return Div(mHat, AddScalar(Sqrt(vHat), adamEpsilon)), []*Node{m, v}
	}}
}

func paperPrimitives(bands int) []Primitive {
	var all []Primitive
	for band := range bands - 1 {
		all = append(all, Gabor(min(4, float64(2+band))))
	}
	return append(all, RadialTangential(3, 12))
}

func (o *Options) settle() error {
	bands := 4
	if o.Edges != nil {
		bands = len(o.Edges) + 1
	}
	o.Steps, o.Rate, o.Density = cmp.Or(o.Steps, 200), cmp.Or(o.Rate, 0.03), cmp.Or(o.Density, 1)
	o.Anchor, o.AmplitudeBoost = max(0, cmp.Or(o.Anchor, 0.1)), cmp.Or(o.AmplitudeBoost, 1)
	if o.Primitives == nil {
		o.Primitives = paperPrimitives(bands)
	} else if len(o.Primitives) == 1 {
		o.Primitives = slices.Repeat(o.Primitives, bands)
	}
	switch {
	case !slices.IsSorted(o.Edges) || slices.ContainsFunc(o.Edges, func(e float64) bool { return !(e > 0 && e < 2) }):
		return fmt.Errorf("the band edges %v must rise within (0, 2)", o.Edges)
	case len(o.Primitives) != bands || o.Counts != nil && len(o.Counts) != bands:
		return fmt.Errorf("there are %d bands but %d primitives and %d counts; give one for each band", bands, len(o.Primitives), len(o.Counts))
	case slices.ContainsFunc(o.Counts, func(n int) bool { return n < 1 || n > 1e6 }) || !(o.Density > 0 && o.Density <= 100):
		return fmt.Errorf("the counts %v must be from 1 to a million, and the density %g within (0, 100]", o.Counts, o.Density)
	case o.Steps < 0 || !(o.Rate > 0 && o.AmplitudeBoost > 0) || math.IsNaN(o.Anchor):
		return fmt.Errorf("steps (%d), rate (%g) and boost (%g) must be positive, and the anchor a number", o.Steps, o.Rate, o.AmplitudeBoost)
	}
	for _, p := range o.Primitives {
		if err := p.validate(); err != nil {
			return err
		}
	}
	return nil
}
