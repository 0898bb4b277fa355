package field

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// Options sets up a fit. Zero stands for the default: the paper's bands, primitives, rate and anchor, for 200 steps.
type Options struct {
	// Edges are the radii between the bands; see kspace.Scan.Bands.
	Edges []float64
	// Counts gives each band's number of atoms. If nil they follow from the
	// bands' areas, times Density, which is 1 by default.
	Counts  []int
	Density float64
	// Primitives gives each band's primitive, or one for all. If nil they are
	// the paper's: Gabor, and RadialTangential in the last band.
	Primitives []Primitive
	// Start, if not nil, is the field to go on from, such as a saved one. It
	// brings its own bands and atoms, so leave the four above at zero.
	Start *Field

	// Growth, if not nil, lets the field choose its own atoms. Density then multiplies its limit of atoms,
	// and the sum of Counts replaces that. By default the field then has one band, of Rotated atoms.
	Growth *Growth

	// Steps is 200 by default, and Rate, the learning rate, 0.03. With Growth they are 10 in each round, and 0.1.
	Steps int
	Rate  float64
	// AmplitudeBoost multiplies Rate for the amplitudes, which start at zero and have the farthest to go.
	AmplitudeBoost float64
	// ConstantRate turns off the cosine decay of Rate.
	ConstantRate bool
	// Tolerance, if positive, stops the fit early: once ten steps lower the
	// loss by less than this fraction, the rate decays within twenty more.
	Tolerance float64
	// Anchor is the paper's λ_Ω, the extra weight of the measured samples. It is 0.1
	// by default, and none if it is negative, as kgrlib.None is.
	Anchor float64
	// FlatLoss replaces the band-normalised loss with one mean over the grid.
	FlatLoss bool
	// Loss and Optimiser, if not nil, replace the squared error and Adam.
	Loss      Loss
	Optimiser *Optimiser
	// OffGrid adds measured samples that lie between grid positions.
	OffGrid *kspace.Samples
	// Engine is a name for backends.Open.
	Engine   string
	Seed     uint64
	Observer progress.Observer
}

// Filled returns the options with the defaults in place of their zeros. What depends on the scan stays nil.
func (o Options) Filled() Options {
	const steps, rate, anchor = 200, 0.03, 0.1
	const roundSteps, growingRate = 10, 0.1
	if o.Growth != nil {
		o.Steps, o.Rate = cmp.Or(o.Steps, roundSteps), cmp.Or(o.Rate, growingRate)
	}
	o.Density = cmp.Or(o.Density, 1)
	o.Steps = cmp.Or(o.Steps, steps)
	o.Rate = cmp.Or(o.Rate, rate)
	o.AmplitudeBoost = cmp.Or(o.AmplitudeBoost, 1)
	o.Anchor = cmp.Or(o.Anchor, anchor)
	return o
}

func paperPrimitives(bands int) []Primitive {
	var all []Primitive
	for band := range bands - 1 {
		all = append(all, Gabor(min(4, float64(2+band))))
	}
	return append(all, RadialTangential(3, 12))
}

// Check reports options that cannot work, or that contradict each other.
func (o Options) Check() error { return o.settle() }

// settle fills the options in, checks them, and gives each band its primitive. It is called once.
func (o *Options) settle() error {
	*o = o.Filled()
	o.Anchor = max(0, o.Anchor)
	const round = 4
	if o.Growth != nil && o.Start == nil && o.Edges == nil && o.Counts == nil && len(o.Primitives) <= 1 {
		if o.Edges = []float64{}; o.Primitives == nil {
			o.Primitives = []Primitive{Rotated(round, round)}
		}
	}
	if o.Start != nil {
		if err := o.takeStart(); err != nil {
			return err
		}
	}
	bands := 4
	if o.Edges != nil {
		bands = len(o.Edges) + 1
	}
	if o.Primitives == nil {
		o.Primitives = paperPrimitives(bands)
	} else if len(o.Primitives) == 1 {
		o.Primitives = slices.Repeat(o.Primitives, bands)
	}
	switch {
	case !slices.IsSorted(o.Edges) || slices.ContainsFunc(o.Edges, func(e float64) bool { return !(e > 0 && e < 2) }):
		return fmt.Errorf("the band edges %v must rise within (0, 2)", o.Edges)
	case len(o.Primitives) != bands || o.Counts != nil && len(o.Counts) != bands:
		return fmt.Errorf("there are %d bands but %d primitives and %d counts; give one for each band",
			bands, len(o.Primitives), len(o.Counts))
	case slices.ContainsFunc(o.Counts, func(n int) bool { return n < 1 || n > mostAtoms }):
		return fmt.Errorf("the counts %v must be from 1 to a million", o.Counts)
	case !(o.Density > 0 && o.Density <= 100):
		return fmt.Errorf("the density %g must lie within (0, 100]", o.Density)
	case o.Counts != nil && o.Density != 1:
		return fault.Errorf("%s does not apply where Counts is given; leave one out", fault.Option("Density"))
	case o.Steps < 0 || !(o.Rate >= 0 && o.AmplitudeBoost >= 0) || math.IsNaN(o.Anchor):
		return fmt.Errorf("steps (%d), rate (%g) and boost (%g) must be positive, and the anchor (%g) a number",
			o.Steps, o.Rate, o.AmplitudeBoost, o.Anchor)
	}
	for _, p := range o.Primitives {
		if err := p.validate(); err != nil {
			return err
		}
	}
	if o.Growth != nil {
		return o.takeGrowth()
	}
	return nil
}

// mostAtoms limits a band.
const mostAtoms = 1_000_000

// takeGrowth turns Counts or Density into the limit of atoms. A field that starts from nothing has one in each band.
func (o *Options) takeGrowth() error {
	g := *o.Growth
	if err := g.check(); err != nil {
		return err
	}
	o.Growth, g.Atoms = &g, int(math.Ceil(o.Density*float64(min(g.Atoms, mostAtoms))))
	if o.Start != nil {
		return nil
	}
	if o.Counts == nil && g.Atoms == 0 && o.Density != 1 {
		return fault.Errorf("%s has no limit of atoms to multiply; give Growth.Atoms instead", fault.Option("Density"))
	}
	if o.Counts != nil {
		g.Atoms = 0
		for _, n := range o.Counts {
			g.Atoms += n
		}
	}
	o.Counts = slices.Repeat([]int{1}, len(o.Primitives))
	return nil
}

// takeStart takes the bands and the atoms' kinds and counts from Start.
func (o *Options) takeStart() error {
	if o.Edges != nil || o.Counts != nil || o.Primitives != nil || o.Density != 1 {
		const advice = "leave Edges, Counts, Density and Primitives out"
		return fault.Errorf("%s brings its own bands and atoms; %s", fault.Option("Start"), advice)
	}
	if len(o.Start.groups) == 0 {
		return fault.Errorf("%s is an empty field; give one that was fitted or loaded", fault.Option("Start"))
	}
	o.Edges = append([]float64{}, o.Start.Bands.Edges...)
	for _, g := range o.Start.groups {
		o.Primitives, o.Counts = append(o.Primitives, g.Primitive), append(o.Counts, g.len())
	}
	return nil
}

// AtomCounts returns the number of atoms in each band of a scan, for a fit that does not grow. Like the paper's
// cc359 counts, the default grows more slowly than a band's area, since the
// inner bands hold more signal in each sample.
func (o Options) AtomCounts(scan *kspace.Scan) ([]int, error) {
	o.Growth = nil
	if err := cmp.Or(scan.Check(), o.settle()); err != nil {
		return nil, err
	}
	return o.counts(scan), nil
}

func (o *Options) counts(scan *kspace.Scan) []int {
	const fewest, factor, power = 4, 1.6, 0.7
	if o.Counts != nil {
		return o.Counts
	}
	bands := scan.Bands(o.Edges)
	counts := make([]int, bands.Len())
	for _, p := range gridPoints(scan.Acquired()) {
		counts[bands.Of(p.Y, p.X)]++
	}
	for band, area := range counts {
		counts[band] = max(fewest, int(o.Density*factor*math.Pow(float64(area), power)))
	}
	return counts
}
