package joint

import (
	"context"
	"math"
	"slices"

	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// findings is what a trial shows of a stack.
type findings struct {
	// trial is nil if too few samples lie outside the centre.
	trial *trial
	// image is where the trial's solver ended.
	image *kspace.ComplexImage
	// variance is the one that the weights are to allow for, on the site, and emphasis that over the noise's own.
	variance, emphasis float64
	verdict            verdict
	best               float64
	path               [][]float64
}

// hottest is a variance well above the noise, whatever that is.
func (s *stack) hottest() float64 {
	y := prepare.Planes(s.groups[0].lead.y)
	power := slices.DeleteFunc(y.Power(), func(p float64) bool { return p == 0 })
	return settings.hottest * median(append(power, 1)) / float64(y.Coils)
}

// search solves without the held samples, and finds the variance at which that predicts them best.
func (s *stack) search(ctx context.Context, t *trial) (f findings, err error) {
	f = findings{trial: t, variance: 1, emphasis: 1}
	solver, err := s.newSolver(s.first(true), true)
	if err != nil {
		return f, err
	}
	if s.Noise > 0 {
		f.variance = math.Pow(s.Noise/s.unit, 2)
	} else if t == nil {
		s.note("too few samples lie outside the centre to hold any out, so the noise level is that of the outermost ones")
	}
	if s.Noise > 0 || t == nil {
		err = solver.cool(ctx, f.variance/settings.cooling)
		if f.image = solver.Image(); t != nil {
			f.verdict = t.judge(f.image)
		}
		return f, err
	}
	if err := f.descend(ctx, solver); err != nil {
		return f, err
	}
	f.choose()
	s.note("held-out samples set the noise variance to %.2g times the first estimate", f.variance/f.emphasis)
	return f, nil
}

func (f *findings) choose() {
	t, s := f.trial, f.trial.stack
	late := math.Pow(float64(t.length), settings.lateness)
	if len(s.frames) > 1 && !s.volume {
		f.variance = settings.trust * f.best
		return
	}
	noise := max(settings.trust*f.best*late, f.verdict.outer)
	if scan, onGrid := s.frames[0].y.(*kspace.Scan); onGrid && holdout.Continued(scan, s.Seed) != nil {
		noise = max(settings.trust*f.best, f.verdict.outer)
	}
	missed := floats.Sum(f.verdict.held) * float64(s.white.Virtual()) / t.energy
	f.variance = max(settings.trust*f.best*max(settings.restraint, 1-settings.slope*missed)*late, f.verdict.outer)
	f.emphasis = f.variance / noise
}

// descend cools for as long as the errors at the held samples fall, and leaves the best variance.
func (f *findings) descend(ctx context.Context, s *solver) error {
	var squared, robust []float64
	f.best = s.stack.hottest()
	for level := 1; level <= mostLevels; level++ {
		if err := s.rounds(ctx, settings.levelRounds, f.best, settings.steps); err != nil {
			return err
		}
		f.image = s.Image()
		f.verdict = f.trial.judge(f.image)
		roots := 0.0
		for _, e := range f.verdict.held {
			roots += math.Sqrt(math.Sqrt(e))
		}
		squared, robust = append(squared, floats.Sum(f.verdict.held)), append(robust, math.Pow(roots, 4))
		f.path = append(f.path, []float64{f.best, squared[level-1] / float64(len(f.verdict.held)), math.Pow(roots/float64(len(f.verdict.held)), 4), f.verdict.inner, f.verdict.outer, f.verdict.kept})
		s.report("noise search", level, mostLevels)
		last := squared[max(0, level-3):]
		if f.best > 1 {
			// That is more than the outermost samples hold. The sum then stalls on a few strong samples in wide gaps.
			last = robust[max(0, level-3):]
		}
		if len(last) == 3 && !(last[2] < last[1]*(1-settings.gain)) {
			f.best *= math.Pow(settings.cooling, 1-lowest(last[0], last[1], last[2]))
			return nil
		}
		if least := settings.leastMiss * squared[level-1] / float64(len(f.verdict.held)); len(s.stack.frames) > 1 && !s.stack.volume && f.best/settings.cooling < least {
			f.best = least
			return nil
		}
		f.best /= settings.cooling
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
	if err := solver.rounds(ctx, settings.centreRounds, f.variance, settings.finalSteps); err != nil {
		return nil, err
	}
	return s.estimateAgain(ctx, solver.Image())
}
