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
	stack *stack
	prior *prior.Gabor
}

// newSolver starts from an image. In a trial it does not see the hidden samples.
func (s *stack) newSolver(start *kspace.ComplexImage, trial bool) (*solver, error) {
	r, err := solve.NewReweighter(s.operator(trial), s.y, start)
	if err != nil {
		return nil, err
	}
	r.Momentum = settings.momentum
	if len(s.frames) > 1 && !s.volume {
		r.Momentum = settings.seriesMomentum
	}
	return &solver{r, s, &prior.Gabor{Atoms: s.Atoms, Frames: s.components(), Volume: s.volume}}, nil
}

// rounds learns the weights for a noise variance and moves the image, some times over.
func (s *solver) rounds(ctx context.Context, count int, variance float64, steps int) error {
	s.prior.Noise = math.Sqrt(variance)
	for range count {
		if err := s.Round(ctx, s.prior, steps); err != nil {
			return err
		}
	}
	return nil
}

// level runs rounds at one variance. It takes more of them while wide gaps are still filling.
func (s *solver) level(ctx context.Context, variance float64) error {
	for round := 1; round <= settings.mostLevelRounds; round++ {
		if err := s.rounds(ctx, 1, variance, settings.steps); err != nil {
			return err
		}
		if round >= settings.levelRounds && s.Moved() < settings.levelSettled*variance*float64(len(s.stack.frames)) {
			break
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
	variance := min(s.stack.hottest(), to*math.Pow(settings.cooling, mostLevels))
	for level := 1; variance > to*math.Sqrt(settings.cooling); level++ {
		if err := s.level(ctx, variance); err != nil {
			return err
		}
		s.report("cooling", min(level, mostLevels), mostLevels)
		variance /= settings.cooling
	}
	return nil
}

// settle runs rounds at one variance until the image stops moving.
func (s *solver) settle(ctx context.Context, variance float64) error {
	for round := 1; round <= settings.mostRounds; round++ {
		if err := s.rounds(ctx, 1, variance, settings.finalSteps); err != nil {
			return err
		}
		s.report("joint solve", round, settings.mostRounds)
		if round >= settings.leastRounds && s.Moved() < settings.settled*variance*float64(len(s.stack.frames)) {
			break
		}
	}
	return nil
}
