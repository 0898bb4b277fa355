// Package hankel completes k-space by projecting it, again and again, onto the
// arrays whose block-Hankel matrix has low rank, and putting the measured
// samples back. Run from zero-filled data, that is SAKE (Shin et al., 2014).
//
// Lift, SVT and Average are the three steps, written out on gonum. Run
// computes the same thing through FFTs.
package hankel

import (
	"fmt"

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

// Settings sets up a projection. Each field means what it says; start from Defaults.
type Settings struct {
	// Window is the side of the sliding window.
	Window int
	// Threshold is the rank over the window's area.
	Threshold float64
	// Iterations may be zero, which returns the start.
	Iterations int
	Boundary   Boundary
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

// Defaults returns the paper's first stage.
func Defaults() Settings {
	return Settings{Window: 6, Threshold: 1.5, Iterations: 100, Boundary: Valid}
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

// Check reports settings that cannot work on a scan.
func (s Settings) Check(scan *kspace.Scan) error {
	const widest = 32
	if err := scan.Check(); err != nil {
		return err
	}
	for _, other := range []*kspace.Scan{s.Start, s.Watch} {
		if other == nil {
			continue
		}
		if err := other.Check(); err != nil {
			return err
		}
		if other.String() != scan.String() {
			return fmt.Errorf("the scan has %v but its start or watched samples have %v", scan, other)
		}
	}
	switch acquired := scan.Acquired(); {
	case s.Window < 1 || s.Window > widest || !(s.Threshold > 0) || s.Iterations < 0 || s.Boundary < Valid || s.Boundary > Padded:
		return fmt.Errorf("a Hankel projection needs a window of 1 to 32, a positive threshold and iteration count and a known boundary, not %d, %g, %d and %d",
			s.Window, s.Threshold, s.Iterations, s.Boundary)
	case s.Window > min(acquired.Dy(), acquired.Dx()):
		return fmt.Errorf("the acquired %d×%d samples are smaller than the %d×%[3]d window; check the axes, or use a smaller window",
			acquired.Dy(), acquired.Dx(), s.Window)
	}
	return nil
}

// rank returns the number of singular values to keep, and whether it is capped.
func (s Settings) rank(coils int) (rank int, capped bool) {
	area := s.Window * s.Window
	asked, limit := int(min(s.Threshold, 1e6)*float64(area)+1e-9), coils*area*3/4
	return max(1, min(asked, limit)), asked > limit
}
