// Package solve finds the image x that a measurement y = A·x and a prior R
// agree on best, by minimising
//
//	½‖A·x − y‖² + R(x)
//
// CG takes R = ½·damping·‖x‖², FISTA and ISTA any prior with a proximal step,
// and Reweighted any that a weighted sum of squares can stand for. None of them
// knows whether A samples on the grid or off it.
package solve

import (
	"context"
	"errors"
	"fmt"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/progress"
)

// errDiverged is the error of a solver whose estimate has grown without bound, or holds NaN.
var errDiverged = errors.New("the solver diverged; " +
	"check the operator with linop.Check, and that the prior does not amplify")

// Options sets up a solver.
type Options struct {
	// Iterations is at least 1.
	Iterations int
	// Start, if not nil, is the first estimate, such as the result of another solve. It is not changed.
	Start kspace.Array
	// Observer receives an event, with the current image, after each iteration.
	Observer progress.Observer
}

// Iterations returns the settings for n iterations.
func Iterations(n int) Options { return Options{Iterations: n} }

// begin checks a problem, and returns Aᴴ·y and the first estimate as arrays of the solver's own.
func begin[X, Y kspace.Array](ctx context.Context, a linop.Operator[X, Y], y Y, s Options) (rhs, x X, err error) {
	if s.Iterations < 1 {
		return rhs, x, fmt.Errorf("a solver cannot run %d iterations; give 1 or more", s.Iterations)
	}
	if rhs, err = backProject(a, y); err != nil {
		return rhs, x, err
	}
	if s.Start == nil {
		return kspace.Copy(rhs), kspace.ZerosLike(rhs), ctx.Err()
	}
	start, ok := s.Start.(X)
	if !ok {
		return rhs, x, fmt.Errorf("the start is a %T, but the operator takes a %T", s.Start, rhs)
	}
	if err := checkStart(a, start); err != nil {
		return rhs, x, err
	}
	return kspace.Copy(rhs), kspace.Copy(start), ctx.Err()
}

// backProject returns Aᴴ·y.
func backProject[X, Y kspace.Array](a linop.Operator[X, Y], y Y) (rhs X, err error) {
	if err := a.Fits(y); err != nil {
		return rhs, err
	}
	if !vec.Finite(y.Values()) {
		return rhs, errors.New("the data holds NaN or Inf; replace them with 0")
	}
	return a.Adjoint(y), nil
}

func checkStart[X, Y kspace.Array](a linop.Operator[X, Y], start X) error {
	if err := a.H().Fits(start); err != nil {
		return fmt.Errorf("the start does not fit: %w", err)
	}
	if !vec.Finite(start.Values()) {
		return errors.New("the start holds NaN or Inf; replace them with 0")
	}
	return nil
}

// report tells the observer of an iteration. current returns the estimate.
func report[X kspace.Array](s Options, stage string, step, steps int, current func() X) {
	e := progress.Event{Stage: stage, Step: step, Steps: steps}
	if image, ok := any(current).(func() *kspace.ComplexImage); ok {
		e.Image = image
	}
	s.Observer.Report(e)
}
