package joint

import (
	"context"
	"errors"

	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/linop"
	"gonum.org/v1/gonum/floats"
)

// judge scores atoms by how well they predict samples that the solver has not seen.
type judge struct {
	work     *work
	trial    *trial
	start    *solver // cooled on the kept samples, with the problem's own atoms
	variance float64
	energy   float64 // of the held samples
}

func (p *Problem) newJudge(ctx context.Context) (*judge, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	w := p.work
	w.busy.Lock()
	defer w.busy.Unlock()
	j := &judge{work: w, trial: w.newTrial(), variance: w.variance(p.Noise)}
	if j.trial == nil {
		return nil, errors.New("too few samples lie outside the centre to hold any out; use a scan with more")
	}
	frame, err := w.frame(p.Atoms)
	if err != nil {
		return nil, err
	}
	maps, err := w.given(p.Maps)
	if err != nil {
		return nil, err
	}
	y := prepare.Planes(w.y)
	power := y.Power()
	j.energy = floats.Sum(pick(pick(power, w.stage.Positions), j.trial.held))
	j.start = newSolver(maps, frame, w.first)
	w.show(j.start, j.trial, true)
	return j, cool(ctx, j.start, hottest(power, y.Coils), j.variance, nil)
}

// miss returns the squared error at the held samples, over their energy. A fixed
// number of rounds from one start makes it a smooth function of the atoms.
func (j *judge) miss(ctx context.Context, atoms *linop.Lattice) (float64, error) {
	w := j.work
	w.busy.Lock()
	defer w.busy.Unlock()
	frame, err := w.frame(atoms)
	if err != nil {
		return 0, err
	}
	s := j.start.with(frame)
	if err := rounds(ctx, s, leastRounds, trust*j.variance, finalSteps); err != nil {
		return 0, err
	}
	return floats.Sum(pick(w.stage.Residuals(s.images(), w.y), j.trial.held)) / j.energy, nil
}
