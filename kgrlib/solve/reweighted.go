package solve

import (
	"context"
	"errors"
	"fmt"

	"example.com/kgr/kgrlib/internal/spectral"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/prior"
)

// Reweighted is iteratively reweighted least squares. Each of some rounds asks
// the prior for its weights B at the current image, and then takes s.Iterations
// CG steps on (AᴴA + BᴴB)·x = Aᴴy. The observer hears of each round.
func Reweighted[Y kspace.Array](
	ctx context.Context, a linop.Operator[*kspace.ComplexImage, Y], y Y, p prior.Reweighable, rounds int, s Options,
) (*kspace.ComplexImage, error) {
	if p == nil || rounds < 1 {
		return nil, errors.New("reweighting needs a prior, and at least one round")
	}
	_, start, err := begin(ctx, a, y, s)
	if err == nil && s.Start == nil {
		// Unlike Aᴴy, one step of least squares has the image's scale whatever that of A.
		start, err = CG(ctx, a, y, 0, Iterations(1))
	}
	if err != nil {
		return nil, err
	}
	r, err := NewReweighter(a, y, start)
	if err != nil {
		return nil, err
	}
	for round := 1; round <= rounds; round++ {
		if err := r.Round(ctx, p, s.Iterations); err != nil {
			return nil, err
		}
		report(s, "reweighting", round, rounds, r.Image)
	}
	return r.Image(), nil
}

// Reweighter is Reweighted one round at a time, so that the prior can change in between.
type Reweighter struct {
	// Momentum, from 0 to below 1, carries that share of each round's move into the next.
	Momentum float64

	equations *spectral.Equations
}

// NewReweighter starts from an image, which it copies.
func NewReweighter[Y kspace.Array](
	a linop.Operator[*kspace.ComplexImage, Y], y Y, start *kspace.ComplexImage,
) (*Reweighter, error) {
	if err := checkStart(a, start); err != nil {
		return nil, err
	}
	rhs, err := backProject(a, y)
	if err != nil {
		return nil, err
	}
	e, misfit := spectral.New(start, rhs), a.Kernels()
	if misfit == nil {
		misfit = spectral.Plain{Grid: e.Grid, Planes: start.Sets, Normal: a.Normal}
	}
	e.Measure(misfit)
	return &Reweighter{equations: e}, nil
}

// Round has a prior reweigh the image, and takes some CG steps.
func (r *Reweighter) Round(ctx context.Context, p prior.Reweighable, steps int) error {
	if p == nil || !(r.Momentum >= 0 && r.Momentum < 1) {
		return fmt.Errorf("a round needs a prior, and a momentum from 0 to below 1; it is %g", r.Momentum)
	}
	e := r.equations
	e.Extrapolate(float32(r.Momentum))
	penalty, err := p.Reweigh(ctx, &e.Estimate)
	if err != nil {
		return err
	}
	finite, err := e.Solve(ctx, steps, penalty)
	if err == nil && !finite {
		return errDiverged
	}
	return err
}

// Moved is the mean squared change of a pixel in the last round, summed over the planes.
func (r *Reweighter) Moved() float64 { return r.equations.Moved() }

// Image returns a copy of the estimate.
func (r *Reweighter) Image() *kspace.ComplexImage { return r.equations.Image() }
