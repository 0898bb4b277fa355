package joint

import (
	"context"
	"math"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/prior"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/solve"
)

// mostLevels only guards against a search that never ends.
const mostLevels = 16

// solver minimises ‖A·S·ρ − y‖² + Σ w·|U·G·ρ|² over a stack.
type solver struct {
	*solve.Reweighter
	pace
	stack *stack
	prior *prior.Gabor
}

// newSolver starts from an image. In a trial it does not see the hidden samples.
func (s *stack) newSolver(start *kspace.ComplexImage, trial bool) (*solver, error) {
	r, err := solve.NewReweighter(s.operator(trial), s.y, start)
	if err != nil {
		return nil, err
	}
	own := &solver{r, settings.slice, s, &prior.Gabor{Atoms: s.Atoms, Frames: s.components(), Volume: s.volume}}
	if len(s.frames) > 1 && !s.volume {
		own.pace = settings.series
	}
	r.Momentum = own.momentum
	return own, nil
}

// round learns the weights for a noise variance, and moves the image.
func (s *solver) round(ctx context.Context, variance float64) error {
	s.prior.Noise = math.Sqrt(variance)
	return s.Round(ctx, s.prior, s.steps)
}

// level runs the rounds of one variance.
func (s *solver) level(ctx context.Context, variance float64) error {
	for range settings.levelRounds {
		if err := s.round(ctx, variance); err != nil {
			return err
		}
	}
	return nil
}

// report tells the observer of a step, with the first frame as it stands.
func (s *solver) report(stage string, step, steps int) {
	current := func() *kspace.Scan {
		f := s.stack.frames[0]
		k, _ := f.kspace(s.stack.imageOf(s.Image(), 0)) // the shapes are the solver's own
		return s.stack.finish(f, k)
	}
	s.stack.Observer.Report(progress.Event{Stage: stage, Step: step, Steps: steps, KSpace: current})
}

// cool lowers the variance, level by level, from far above the noise to a value.
func (s *solver) cool(ctx context.Context, to float64) error {
	variance := min(s.stack.hottest(), to*math.Pow(s.cooling, mostLevels))
	for level := 1; variance > to; level++ {
		if err := s.level(ctx, variance); err != nil {
			return err
		}
		s.report("cooling", min(level, mostLevels), mostLevels)
		variance /= s.cooling
	}
	return nil
}

// settle runs rounds until the image stops moving: first above a variance, and then at least twice at it.
func (s *solver) settle(ctx context.Context, variance float64) error {
	step := 0
	for stage, variance := range []float64{settings.reheat * variance, variance} {
		for round := range settings.mostRounds {
			if err := s.round(ctx, variance); err != nil {
				return err
			}
			step++
			s.report("joint solve", step, 2*settings.mostRounds)
			if round >= stage && s.Moved() < settings.settled*variance*float64(len(s.stack.frames)) {
				break
			}
		}
	}
	return nil
}
