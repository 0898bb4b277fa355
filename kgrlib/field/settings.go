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

// Settings sets up a fit. Each number means what it says; start from Defaults.
type Settings struct {
	// Edges are the radii between the bands; see kspace.Scan.Bands.
	Edges []float64
	// Counts gives each band's number of atoms. If nil they follow from the
	// bands' areas, times Density.
	Counts  []int
	Density float64
	// Primitives gives each band's primitive, or one for all. If nil they are
	// the paper's: Gabor, and RadialTangential in the last band.
	Primitives []Primitive
	// Start, if not nil, is the field to go on from, such as a saved one. It
	// brings its own bands and atoms, so leave the four above as Defaults has them.
	Start *Field

	// Steps may be zero, which returns the start. Rate is the learning rate.
	Steps int
	Rate  float64
	// AmplitudeBoost multiplies Rate for the amplitudes, which start at zero and have the farthest to go.
	AmplitudeBoost float64
	// ConstantRate turns off the cosine decay of Rate.
	ConstantRate bool
	// Tolerance, if positive, stops the fit early: once ten steps lower the
	// loss by less than this fraction, the rate decays within twenty more.
	Tolerance float64
	// Anchor is the paper's λ_Ω, the extra weight of the measured samples.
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

// Defaults returns the paper's bands, primitives, rate and anchor, for 200 steps.
func Defaults() Settings {
	return Settings{Density: 1, Steps: 200, Rate: 0.03, AmplitudeBoost: 1, Anchor: 0.1}
}

func paperPrimitives(bands int) []Primitive {
	var all []Primitive
	for band := range bands - 1 {
		all = append(all, Gabor(min(4, float64(2+band))))
	}
	return append(all, RadialTangential(3, 12))
}

// Check reports settings that cannot work, or that contradict each other.
func (s Settings) Check() error { return s.settle() }

// settle checks the settings, and gives each band its primitive.
func (s *Settings) settle() error {
	if s.Start != nil {
		if err := s.takeStart(); err != nil {
			return err
		}
	}
	bands := 4
	if s.Edges != nil {
		bands = len(s.Edges) + 1
	}
	if s.Primitives == nil {
		s.Primitives = paperPrimitives(bands)
	} else if len(s.Primitives) == 1 {
		s.Primitives = slices.Repeat(s.Primitives, bands)
	}
	switch {
	case !slices.IsSorted(s.Edges) || slices.ContainsFunc(s.Edges, func(e float64) bool { return !(e > 0 && e < 2) }):
		return fmt.Errorf("the band edges %v must rise within (0, 2)", s.Edges)
	case len(s.Primitives) != bands || s.Counts != nil && len(s.Counts) != bands:
		return fmt.Errorf("there are %d bands but %d primitives and %d counts; give one for each band", bands, len(s.Primitives), len(s.Counts))
	case slices.ContainsFunc(s.Counts, func(n int) bool { return n < 1 || n > mostAtoms }) || !(s.Density > 0 && s.Density <= 100):
		return fmt.Errorf("the counts %v must be from 1 to a million, and the density %g within (0, 100]", s.Counts, s.Density)
	case s.Counts != nil && s.Density != 1:
		return fault.Errorf("%s does not apply where the counts are given; leave it at 1, or Counts nil", fault.Option("Density"))
	case s.Steps < 0 || !(s.Rate >= 0 && s.AmplitudeBoost >= 0 && s.Anchor >= 0):
		return fmt.Errorf("steps (%d), rate (%g), boost (%g) and anchor (%g) must be numbers of 0 or more", s.Steps, s.Rate, s.AmplitudeBoost, s.Anchor)
	}
	for _, p := range s.Primitives {
		if err := p.validate(); err != nil {
			return err
		}
	}
	return nil
}

// mostAtoms limits a band.
const mostAtoms = 1_000_000

// takeStart takes the bands and the atoms' kinds and counts from Start.
func (s *Settings) takeStart() error {
	if s.Edges != nil || s.Counts != nil || s.Primitives != nil || s.Density != 1 {
		return fault.Errorf("%s brings its own bands and atoms; leave Edges, Counts and Primitives nil, and Density at 1", fault.Option("Start"))
	}
	if len(s.Start.groups) == 0 {
		return fault.Errorf("%s is an empty field; give one that was fitted or loaded", fault.Option("Start"))
	}
	s.Edges = append([]float64{}, s.Start.Bands.Edges...)
	for _, g := range s.Start.groups {
		s.Primitives, s.Counts = append(s.Primitives, g.Primitive), append(s.Counts, g.len())
	}
	return nil
}

// AtomCounts returns the number of atoms in each band of a scan. Like the paper's
// cc359 counts, the default grows more slowly than a band's area, since the
// inner bands hold more signal in each sample.
func (s Settings) AtomCounts(scan *kspace.Scan) ([]int, error) {
	if err := cmp.Or(scan.Check(), s.settle()); err != nil {
		return nil, err
	}
	return s.counts(scan), nil
}

func (s *Settings) counts(scan *kspace.Scan) []int {
	const fewest, factor, power = 4, 1.6, 0.7
	if s.Counts != nil {
		return s.Counts
	}
	bands := scan.Bands(s.Edges)
	counts := make([]int, bands.Len())
	for _, p := range gridPoints(scan.Acquired()) {
		counts[bands.Of(p.Y, p.X)]++
	}
	for band, area := range counts {
		counts[band] = max(fewest, int(s.Density*factor*math.Pow(float64(area), power)))
	}
	return counts
}
