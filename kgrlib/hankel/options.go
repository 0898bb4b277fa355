// Package hankel completes k-space by projecting it, again and again, onto the
// arrays whose block-Hankel matrix has low rank, and putting the measured
// samples back. Begun from zero-filled data, that is SAKE (Shin et al., 2014).
//
// Lift, SVT and Average are the three steps, written out on gonum. Project
// computes the same thing through FFTs.
package hankel

import (
	"cmp"
	"fmt"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// Boundary says what windows do at the edge of k-space. Its zero stands for the default.
type Boundary int

const (
	// Valid uses only the windows that lie wholly inside.
	Valid Boundary = iota + 1
	// Circular wraps windows around the edges.
	Circular
	// Padded surrounds k-space with unmeasured samples and wraps around those:
	// nearly as fast as Circular, and it does not join opposite edges.
	Padded
)

// Options sets up a projection. Zero stands for the default, which is the paper's first stage.
type Options struct {
	// Window is the side of the sliding window; 6 by default.
	Window int
	// Threshold is the rank over the window's area; 1.5 by default.
	Threshold float64
	// Iterations is 100 by default.
	Iterations int
	// Boundary is Valid by default.
	Boundary Boundary
	// Accelerate adds Nesterov momentum, which does the work of about n²/8
	// plain iterations in n.
	Accelerate bool
	// Lazy updates the subspace only at every second iteration, which nearly
	// halves the time. It suits a Start that is already close. Explicit is never lazy.
	Lazy bool
	// Start, if not nil, is the first estimate of the missing samples, which is else zero.
	Start *kspace.Scan
	// Watch, if not nil, holds measured samples that the scan does not. The
	// iteration stops once it moves away from them, and returns the last
	// estimate whose squared error there is within 2% of the lowest.
	Watch *kspace.Scan
	// Least is the first iteration that Watch judges. Those before it always run.
	Least int
	// Explicit uses Lift, SVT and Average, hundreds of times more slowly.
	Explicit bool
	Observer progress.Observer
}

// Filled returns the options with the defaults in place of their zeros.
func (o Options) Filled() Options {
	const window, threshold, iterations = 6, 1.5, 100
	o.Window = cmp.Or(o.Window, window)
	o.Threshold = cmp.Or(o.Threshold, threshold)
	o.Iterations = cmp.Or(o.Iterations, iterations)
	o.Boundary = cmp.Or(o.Boundary, Valid)
	return o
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

// Check reports options that cannot work on a scan.
func (o Options) Check(scan *kspace.Scan) error {
	const widest = 32
	if err := cmp.Or(scan.Check(), checkAlike(scan, o.Start), checkAlike(scan, o.Watch)); err != nil {
		return err
	}
	o = o.Filled()
	acquired := scan.Acquired()
	switch {
	case o.Window < 1 || o.Window > widest:
		return fmt.Errorf("a Hankel projection needs a window of 1 to %d, not %d", widest, o.Window)
	case !(o.Threshold > 0) || o.Iterations < 0:
		return fmt.Errorf("the threshold (%g) and the iterations (%d) must be positive", o.Threshold, o.Iterations)
	case o.Boundary < Valid || o.Boundary > Padded:
		return fmt.Errorf("there is no boundary %d; choose Valid, Circular or Padded", o.Boundary)
	case o.Window > min(acquired.Dy(), acquired.Dx()):
		const advice = "check the axes, or use a smaller window"
		return fmt.Errorf("the acquired %d×%d samples are smaller than the %d×%d window; %s",
			acquired.Dy(), acquired.Dx(), o.Window, o.Window, advice)
	}
	return nil
}

// checkAlike reports a start or watched samples that do not go with a scan. They may be nil.
func checkAlike(scan, other *kspace.Scan) error {
	if other == nil || scan == nil {
		return nil
	}
	if err := other.Check(); err != nil {
		return err
	}
	if other.String() != scan.String() {
		return fmt.Errorf("the scan has %v but its start or watched samples have %v", scan, other)
	}
	return nil
}

// rank returns the number of singular values to keep, and whether it is capped.
func (o Options) rank(coils int) (rank int, capped bool) {
	area := o.Window * o.Window
	asked, limit := int(min(o.Threshold, 1e6)*float64(area)+1e-9), coils*area*3/4
	return max(1, min(asked, limit)), asked > limit
}
