// Package joint is the method kgr-joint, as a problem that can be taken apart.
// Sensitivity maps S, from the Hankel subspace, say which coil vectors each
// pixel may take, and a lattice of Gabor atoms G what the image ρ may look like:
//
//	minimise ‖A·S·ρ − y‖² + Σ w·|G·ρ|²
//
// A samples the Fourier transform, on or off the grid. The weights w are learned
// from ρ in turn with ρ itself, for a noise level that held-out samples choose.
// The missing samples are then those of S·ρ. On a scan so clean that the maps
// limit the fit, a Hankel projection goes on from there.
package joint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/review"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/progress"
)

// Options sets up a problem. The zero Options are those of kgr-joint.
type Options struct {
	// Coils is the number of virtual coils to work with, as in kgrlib.Options.
	Coils int
	// Maps, if not nil, are used instead of estimated ones. They have the data's coils and grid.
	Maps *kspace.Maps
	// Atoms is linop.SineLattice() by default.
	Atoms *linop.Lattice
	// Seed chooses the held-out samples.
	Seed     uint64
	Observer progress.Observer
}

func (o Options) filled() Options {
	if o.Atoms == nil {
		o.Atoms = linop.SineLattice()
	}
	return o
}

// Problem is one slice, ready to solve. Read its parts, change or replace them,
// and call Solve as often as you like. Make it with New.
type Problem struct {
	// Maps is S, in the data's own coils and on its grid. Only the direction of
	// each pixel's first coil vector counts, not its length or smooth phase.
	Maps *kspace.Maps
	// Atoms is G.
	Atoms *linop.Lattice
	// Noise is the standard deviation of a complex sample, in the data's units.
	// What the model cannot describe counts as noise too, so New may find more
	// than the thermal noise. The weights follow it: more gives a smoother image.
	Noise float64
	// Weights, if not nil, are kept fixed. New leaves them nil, for Solve to learn.
	Weights *Weights
	// Projections is the number of Hankel iterations that follow the solve. New
	// leaves it at zero unless the scan is very clean. Off the grid it must stay so.
	Projections int
	// Notes says what New decided by itself.
	Notes    []string
	Observer progress.Observer

	work *work
}

// Result is a solved problem.
type Result struct {
	// KSpace is the completed scan, with every sample that was measured on the grid bit for bit.
	KSpace *kspace.Scan
	// Image is KSpace combined through Maps, by coils.Image.
	Image *kspace.ComplexImage
	// Maps, Weights and Noise are those that led to it. Maps is the problem's own value, not a copy.
	Maps    *kspace.Maps
	Weights *Weights
	Noise   float64
	// Warnings says why the result may be wrong.
	Warnings []string
}

// New estimates the maps of a measurement, and finds its noise level, which
// takes about half of the method's time.
//
// A scan needs no fully sampled centre, and the far side of a partial-Fourier
// scan is filled. Off-grid samples must cover the centre densely.
func New(ctx context.Context, data kspace.Measurement, o Options) (*Problem, error) {
	w, err := newWork(data, o.Coils)
	if err != nil {
		return nil, err
	}
	return w.problem(ctx, o.filled())
}

func (w *work) problem(ctx context.Context, s Options) (*Problem, error) {
	if err := w.begin(ctx, s); err != nil {
		return nil, err
	}
	return &Problem{
		Maps: w.maps, Atoms: s.Atoms, Noise: w.noise, Projections: w.projections,
		Notes: w.notes, Observer: s.Observer, work: w,
	}, nil
}

// Solve minimises the problem as it now stands, with all samples. While the
// maps, atoms and noise level are those of New, it goes on from the image that
// New reached; otherwise it starts afresh. The same problem gives the same bytes.
func (p *Problem) Solve(ctx context.Context) (*Result, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	w := p.work
	w.busy.Lock()
	defer w.busy.Unlock()
	s, ownMaps, err := w.resume(ctx, p)
	if err != nil {
		return nil, err
	}
	if err := s.settle(ctx, w.variance(p.Noise), p.Observer, func() *kspace.Scan { return w.kspace(s) }); err != nil {
		return nil, err
	}
	r := &Result{Maps: p.Maps, Weights: weightsOf(s), Noise: p.Noise}
	if r.KSpace, err = w.project(ctx, s, p.Projections, p.Observer); err != nil {
		return nil, err
	}
	if !vec.Finite(r.KSpace.Data) {
		return nil, errors.New("the solver diverged; bring the noise level and the weights nearer to those that it finds itself")
	}
	if r.Image, err = coils.Image(r.KSpace, r.Maps); err != nil {
		return nil, err
	}
	if !ownMaps || w.referenced() {
		r.Warnings = prepare.Misfit(w.in.Original, r.Maps, r.Image, !ownMaps)
	}
	r.Warnings = append(r.Warnings, review.Result(w.in.Original, r.KSpace, !ownMaps)...)
	return r, nil
}

func (p *Problem) check() error {
	if p == nil || p.work == nil {
		return errors.New("the problem is empty; make it with joint.New")
	}
	if !(p.Noise > 0) || math.IsInf(p.Noise, 0) {
		return fmt.Errorf("the noise level is %g; give a positive number", p.Noise)
	}
	if _, onGrid := p.work.y.(*kspace.Scan); p.Projections < 0 || p.Projections > 0 && !onGrid {
		return fmt.Errorf("the count of projections is %d; give 0 or, for a scan on the grid, more", p.Projections)
	}
	return cmp.Or(p.Atoms.Check(), p.Maps.Check())
}
