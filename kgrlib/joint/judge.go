package joint

import (
	"cmp"
	"context"
	"errors"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"gonum.org/v1/gonum/floats"
)

// judge scores atoms by how well they predict samples that the solver has not seen.
type judge struct {
	trial    trial
	start    *kspace.ComplexImage // cooled on the kept samples, with the problem's own atoms
	variance float64
}

func (p *Problem) newJudge(ctx context.Context) (*judge, error) {
	p, err := p.encoded(ctx)
	if err != nil {
		return nil, err
	}
	if p.made.trial == nil {
		return nil, errors.New("too few samples lie outside the centre to hold any out; use a scan with more")
	}
	s, err := p.stack()
	if err != nil {
		return nil, err
	}
	j := &judge{trial: *p.made.trial, variance: p.variance()}
	j.trial.stack, s.Observer = s, nil
	solver, err := s.newSolver(s.first(true), true)
	if err != nil {
		return nil, err
	}
	err = solver.cool(ctx, j.variance)
	j.start = solver.Image()
	return j, err
}

// miss returns the squared error at the held samples, over their energy. A fixed
// number of rounds from one start makes it a smooth function of the atoms.
func (j *judge) miss(ctx context.Context, atoms *linop.Lattice) (float64, error) {
	s := j.trial.stack
	s.Atoms = atoms
	solver, err := s.newSolver(j.start, true)
	if err != nil {
		return 0, err
	}
	if err := cmp.Or(solver.level(ctx, j.variance), solver.level(ctx, j.variance)); err != nil {
		return 0, err
	}
	return floats.Sum(j.trial.judge(solver.Image()).held) * float64(s.white.Virtual()) / j.trial.energy, nil
}
