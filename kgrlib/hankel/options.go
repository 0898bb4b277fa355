// Package hankel completes k-space by projecting it, again and again, onto the
// arrays whose block-Hankel matrix has low rank, and putting the measured
// samples back. Run from zero-filled data, that is SAKE (Shin et al., 2014).
//
// Lift, SVT and Average are the three steps, written out on gonum. Project
// computes the same thing through FFTs.
package hankel

import (
	"cmp"
	"fmt"
	"image"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// Boundary says what windows do at the edge of k-space.
type Boundary int

const (
	// Valid uses only the windows that lie wholly inside.
	Valid Boundary = iota
	// Circular wraps windows around the edges.
	Circular
	// Padded surrounds k-space with unmeasured samples and wraps around those:
	// nearly as fast as Circular, and it does not join opposite edges.
	Padded
)

// Options sets up a projection. The zero value is the paper's first stage.
type Options struct {
	// Window is the side of the sliding window; 6 if zero.
	Window int
	// Threshold is the rank over the window's area; 1.5 if zero.
	Threshold float64
	// Iterations is 100 if zero.
	Iterations int
	Boundary   Boundary
	// Accelerate adds Nesterov momentum, which does the work of about n²/8
	// plain iterations in n.
	Accelerate bool
	// Watch, if not nil, holds measured samples that the scan does not. The
	// iteration stops once it moves away from them, and returns the last
	// estimate whose squared error there is within 2% of the lowest.
	Watch *kspace.Scan
	// Explicit uses Lift, SVT and Average, hundreds of times more slowly.
	Explicit bool
	Observer progress.Observer
}

// Result is a completed scan.
type Result struct {
	KSpace *kspace.Scan
	// Rank is the number of singular values kept. Capped says that Threshold
	// asked for more than three quarters of the columns, which would leave the
	// projection nothing to do, and was cut to that.
	Rank   int
	Capped bool
	// Iterations counts those that led to KSpace.
	Iterations int
}

func (o *Options) settle(coils int, acquired image.Rectangle) (Result, error) {
	o.Window, o.Threshold, o.Iterations = cmp.Or(o.Window, 6), cmp.Or(o.Threshold, 1.5), cmp.Or(o.Iterations, 100)
	switch {
	case o.Window < 1 || o.Window > 32 || !(o.Threshold > 0) || o.Iterations < 0 || o.Boundary < Valid || o.Boundary > Padded:
		return Result{}, fmt.Errorf("a Hankel projection needs a window of 1 to 32, a positive threshold and iteration count and a known boundary, not %d, %g, %d and %d",
			o.Window, o.Threshold, o.Iterations, o.Boundary)
	case o.Window > min(acquired.Dy(), acquired.Dx()):
		return Result{}, fmt.Errorf("the acquired %d×%d samples are smaller than the %d×%[3]d window; check the axes, or use a smaller window",
			acquired.Dy(), acquired.Dx(), o.Window)
	}
	area := o.Window * o.Window
	asked, limit := int(min(o.Threshold, 1e6)*float64(area)+1e-9), coils*area*3/4
	return Result{Rank: max(1, min(asked, limit)), Capped: asked > limit}, nil
}
