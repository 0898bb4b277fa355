package hankel

import (
	"cmp"
	"context"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// Options is Settings in which zero stands for the default.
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

// Settings returns the options with their zeros replaced by the defaults.
func (o Options) Settings() Settings {
	d := Defaults()
	return Settings{
		Window:     cmp.Or(o.Window, d.Window),
		Threshold:  cmp.Or(o.Threshold, d.Threshold),
		Iterations: cmp.Or(o.Iterations, d.Iterations),
		Boundary:   o.Boundary,
		Accelerate: o.Accelerate,
		Watch:      o.Watch,
		Explicit:   o.Explicit,
		Observer:   o.Observer,
	}
}

// Project is Run with Options.
func Project(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error) {
	return Run(ctx, scan, o.Settings())
}

// Refine is Project starting from the estimate start, which has scan's shape.
func Refine(ctx context.Context, scan, start *kspace.Scan, o Options) (*Result, error) {
	s := o.Settings()
	s.Start = start
	return Run(ctx, scan, s)
}
