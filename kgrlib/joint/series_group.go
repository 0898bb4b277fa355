package joint

import (
	"context"
	"math"
	"slices"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// seriesRounds is the number of rounds with all samples.
const seriesRounds = 6

// leastMiss bounds the variance from below, as a share of the squared error of a held-out sample of one coil. With
// few coils that error keeps creeping down as the variance does, while the solver slows to a halt.
const leastMiss = 0.25

// solve returns the k-space of a group's frames, and their noise level.
func (s *seriesWork) solve(ctx context.Context, g group) (solved []*kspace.Scan, noise float64, err error) {
	frames, err := s.frames(g)
	if err == nil && s.encoding == nil {
		err = s.calibrate(ctx, frames)
	}
	if err != nil {
		return nil, 0, err
	}
	solver, c := newSeriesSolver(frames, s.encoding, s.atoms), s.newContest(g, frames)
	variance, err := s.search(ctx, solver, c)
	if err != nil {
		return nil, 0, err
	}
	if solved, err = s.settle(ctx, solver, trust*variance); err != nil {
		return nil, 0, err
	}
	return solved, s.lead.unit * math.Sqrt(trust*variance), c.blend(ctx, solved)
}

// search returns the variance at which the solver best predicts the contest's hidden samples, and enters its predictions.
func (s *seriesWork) search(ctx context.Context, solver *seriesSolver, c *contest) (float64, error) {
	var power []float64
	trials := make([]*trial, len(c.entries))
	for t, e := range c.entries {
		if trials[t] = e.trial; e.trial != nil {
			w := solver.frames[t]
			power = append(power, pick(pick(prepare.Planes(w.y).Power(), w.stage.Positions), e.trial.held)...)
		}
	}
	solver.measure(trials, true)
	coils := s.encoding.Coils()
	if power == nil {
		s.lead.note("too few samples lie outside the centre to hold any out, so the noise level is that of the outermost ones")
		return 1, nil
	}
	squaredErrors := func() []float64 {
		all := make([][]float64, len(trials))
		solver.eachImages(func(t int, images []vec.Complex) {
			if w := solver.frames[t]; trials[t] != nil {
				all[t] = pick(w.stage.Residuals(images, w.y), trials[t].held)
			}
		})
		return slices.Concat(all...)
	}
	variance, err := search(ctx, solver, hottest(power, coils), leastMiss/float64(coils), squaredErrors, s.Observer)
	solver.eachImages(func(t int, images []vec.Complex) {
		if trials[t] != nil {
			c.entries[t].together = solver.frames[t].predict(images, trials[t])
		}
	})
	return variance, err
}

// settle solves with all samples.
func (s *seriesWork) settle(ctx context.Context, solver *seriesSolver, variance float64) (solved []*kspace.Scan, err error) {
	const centreRounds = 2 // the centre settles long before the rest
	solver.measure(nil, false)
	if s.rough && s.encoding.Coils() > 1 {
		if err := rounds(ctx, solver, centreRounds, variance, finalSteps); err != nil {
			return nil, err
		}
		if solver, err = s.estimateAgain(ctx, solver); err != nil {
			return nil, err
		}
	}
	for round := 1; round <= seriesRounds; round++ {
		if err := solver.round(ctx, variance, finalSteps); err != nil {
			return nil, err
		}
		s.Observer.Report(progress.Event{Stage: "series solve", Step: round, Steps: seriesRounds})
	}
	solved = make([]*kspace.Scan, len(solver.frames))
	solver.eachImages(func(t int, images []vec.Complex) {
		solved[t] = solver.frames[t].finish(solver.frames[t].stage.KSpace(images))
	})
	for t, w := range solver.frames {
		if solved[t], err = s.withFarSide(ctx, solved[t], w.in.Original); err != nil {
			return nil, err
		}
	}
	return solved, nil
}

// withFarSide fills the far side of a partial-Fourier frame. No other frame has measured it, so it comes from the frame's own phase.
func (s *seriesWork) withFarSide(ctx context.Context, solved *kspace.Scan, data kspace.Measurement) (*kspace.Scan, error) {
	if _, mirrored := prepare.WithMirror(data); !mirrored {
		return solved, nil
	}
	near := solved.Clone()
	near.Mask, near.Noise = nil, prepare.Planes(data).Noise
	problem, err := New(ctx, near, s.Options)
	if err != nil {
		return nil, err
	}
	r, err := problem.Solve(ctx)
	if err != nil {
		return nil, err
	}
	s.lead.note("partial Fourier: the far side is filled from each frame's smooth phase")
	return r.KSpace, nil
}
