// Package progress defines the one observer that every method reports to.
package progress

import "example.com/kgr/kgrlib/kspace"

// Event reports one finished step.
type Event struct {
	// Stage names the part of the method that is running.
	Stage string
	// Step counts from 1. A stage may stop before Steps.
	Step, Steps int
	// Loss holds the loss of each band while a field is fitted.
	Loss []float64
	// KSpace, if not nil, computes the current estimate. It is valid only
	// until the observer returns.
	KSpace func() *kspace.Scan
	// Image is the same for a solver, which knows the image but not its k-space.
	Image func() *kspace.ComplexImage
}

// Observer receives events, one at a time. A nil Observer ignores them.
type Observer func(Event)

// Report passes e on.
func (o Observer) Report(e Event) {
	if o != nil {
		o(e)
	}
}

// As returns an observer that reports every event under another stage name.
func (o Observer) As(stage string) Observer {
	return func(e Event) {
		e.Stage = stage
		o.Report(e)
	}
}
