package joint

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// findings is what a trial shows of a stack.
type findings struct {
	// trial is nil if too few samples lie outside the centre.
	trial *trial
	// image is where the trial's solver ended, and verdict how well that fits.
	image   *kspace.ComplexImage
	verdict verdict
	// best is the variance, on the site, that predicts the held samples best, and miss their least squared error.
	best, miss float64
	// noise is the noise level, in the data's units.
	noise float64
}

// hottest is the first variance: the mean power of the hidden samples, which stand for the
// missing ones. Reweighting that starts below that keeps the aliasing that it starts with.
func (s *stack) hottest() float64 {
	var energy, count float64
	hides := slices.ContainsFunc(s.frames, func(f *frame) bool { return f.hidden != nil })
	for _, f := range s.frames {
		if hides && f.hidden == nil {
			continue
		}
		y := prepare.Planes(f.y)
		powers := y.Power()
		if hides {
			powers = pick(powers, s.hiddenPlaces(f))
		}
		energy, count = energy+floats.Sum(powers), count+float64(len(powers)*y.Coils)
	}
	return max(energy/count, 1)
}

func (s *stack) hiddenPlaces(f *frame) (places []int) {
	for i, on := range s.placeMarks(f.hidden) {
		if on {
			places = append(places, i)
		}
	}
	return places
}

// variance is the one that the weights allow for, on the site, at a noise level.
// The fewer samples there are, the more of each must be kept.
func (s *stack) variance(noise float64) float64 {
	level, allowance := noise/s.unit, max(1, settings.sparse/s.acceleration)
	if _, offGrid := s.frames[0].y.(*kspace.Samples); offGrid {
		allowance *= settings.offGrid
	}
	return allowance * level * level
}

// search solves without the held samples, and finds the noise level unless the options give it.
func (s *stack) search(ctx context.Context, t *trial) (f findings, err error) {
	f = findings{trial: t, noise: cmp.Or(s.Noise, s.unit)}
	solver, err := s.newSolver(s.first(true), true)
	if err != nil {
		return f, err
	}
	if s.Noise == 0 && t != nil {
		err = f.descend(ctx, solver)
		// Either alone can be far off:
		// the best variance where wide gaps fill slowly, and the miss where it is not noise.
		variance := math.Pow(f.best, settings.trust) * math.Pow(f.miss, 1-settings.trust)
		f.noise = s.unit * math.Sqrt(settings.thermal*cmp.Or(variance, f.best))
		s.note("held-out samples set the noise level to %.2g times the first estimate", f.noise/s.unit)
		return f, err
	}
	if s.Noise == 0 {
		s.note("too few samples lie outside the centre to hold any out, " +
			"so the noise level is that of the outermost ones")
	}
	if err := solver.cool(ctx, s.variance(f.noise)); err != nil {
		return f, err
	}
	if f.image = solver.Image(); t != nil {
		f.verdict = t.judge(f.image)
	}
	return f, nil
}

// descend cools for as long as the errors at the held samples fall.
func (f *findings) descend(ctx context.Context, s *solver) error {
	var typical []float64
	f.best, f.miss = s.stack.hottest(), math.Inf(1)
	for level := 1; level <= mostLevels; level, f.best = level+1, f.best/s.cooling {
		if err := s.level(ctx, f.best); err != nil {
			return err
		}
		f.image = s.Image()
		f.verdict = f.trial.judge(f.image)
		typical, f.miss = append(typical, f.verdict.typical()), min(f.miss, stat.Mean(f.verdict.held, nil))
		s.report("noise search", level, mostLevels)
		if last := typical[max(0, level-3):]; len(last) == 3 && !(last[2] < last[1]*(1-settings.gain)) {
			f.best *= math.Pow(s.cooling, 1-lowest(last[0], last[1], last[2]))
			break
		}
	}
	return nil
}

// lowest is where a parabola through values at −1, 0 and 1 is lowest, within those bounds.
func lowest(before, middle, after float64) float64 {
	curvature := before - 2*middle + after
	if !(curvature > 0) {
		return 0
	}
	return min(max((before-after)/(2*curvature), -1), 1)
}

// improveMaps solves with all samples for a few rounds if the maps are rough, and estimates them again.
// It returns the image in the final maps.
func (s *stack) improveMaps(ctx context.Context, f findings) (*kspace.ComplexImage, error) {
	if !s.rough() {
		return f.image, nil
	}
	solver, err := s.newSolver(f.image, false)
	if err != nil {
		return nil, err
	}
	if err := solver.level(ctx, settings.reheat*s.variance(f.noise)); err != nil { // the centre settles first
		return nil, err
	}
	return s.estimateAgain(ctx, solver.Image())
}
