package field

import (
	"context"
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// Result is a fitted field.
type Result struct {
	Field *Field
	// Loss holds each band's squared-error loss before each step.
	Loss [][]float64
	// Rounds holds the size and the error of a growing field after each round.
	Rounds []Milestone
	// Predicted is the field on its grid.
	Predicted *kspace.Scan
	// Engine says where it was computed.
	Engine string
}

// Fit fits a field to target, a completed k-space, anchored to the measured
// samples of scan. It minimises, over the bands r with RMS η_r,
//
//	Σ_r ( mean_band |K − target|² + Anchor · mean_measured |K − scan|² ) / η_r².
//
// With Options.OffGrid, those samples are the measured ones. With Options.Growth, the
// field grows until it holds the target. A Trainer does the same a step at a time.
func Fit(ctx context.Context, scan, target *kspace.Scan, o Options) (*Result, error) {
	t, err := NewTrainer(ctx, scan, target, o)
	if err != nil {
		return nil, err
	}
	defer t.Close()
	if err := t.Run(ctx); err != nil {
		return nil, err
	}
	predicted, err := t.grid(ctx)
	if err != nil {
		return nil, err
	}
	f, err := t.Field()
	if err != nil {
		return nil, err
	}
	return &Result{Field: f, Loss: t.loss, Rounds: t.rounds, Predicted: predicted, Engine: t.engine.String()}, nil
}

// prepare settles s, and returns the starting field and the loss for it.
func prepare(ctx context.Context, scan, target *kspace.Scan, s *Options) (*Field, *cloud, error) {
	for _, check := range []func() error{s.settle, scan.Check, target.Check} {
		if err := check(); err != nil {
			return nil, nil, err
		}
	}
	if scan.String() != target.String() {
		return nil, nil, fmt.Errorf("the scan has %v but the target has %v", scan, target)
	}
	if off := s.OffGrid; off != nil {
		if err := off.Check(); err != nil {
			return nil, nil, err
		}
		if off.Coils != scan.Coils || off.Height != scan.Height || off.Width != scan.Width {
			return nil, nil, fmt.Errorf("the off-grid samples are not for %v", scan)
		}
	}
	if f := s.Start; f != nil && (f.Coils != scan.Coils || f.Height != scan.Height || f.Width != scan.Width) {
		return nil, nil, fmt.Errorf("the field to start from has %d coils, %d×%d, but the scan has %v", f.Coils, f.Height, f.Width, scan)
	}
	for i, p := range s.Primitives {
		if p.builtin() == "" && (i == 0 || p.Name != s.Primitives[i-1].Name) {
			if _, err := checkFormula(ctx, p); err != nil {
				return nil, nil, err
			}
		}
	}
	s.Counts = s.counts(scan)
	f, c := pose(scan, target, *s)
	return f, c, nil
}

// Gradient returns the squared-error loss that Fit would see for this field,
// and its gradient: band by band, each atom's centre and parameters (as
// logarithms where Param.Log is set), then each atom's amplitudes. scan, target
// and o are those of the fit; o.Engine may differ, to compare engines.
func (f *Field) Gradient(ctx context.Context, scan, target *kspace.Scan, o Options) (loss float64, gradient []float64, err error) {
	start, c, err := prepare(ctx, scan, target, &o)
	if err != nil {
		return 0, nil, err
	}
	if start.Coils != f.Coils || start.Region != f.Region || !slices.Equal(start.BandRMS, f.BandRMS) {
		return 0, nil, fmt.Errorf("the field was not fitted to this scan (%v) with these bands", scan)
	}
	t, _, err := newStepper(ctx, f.clone(), c, o)
	if err != nil {
		return 0, nil, err
	}
	defer t.close()
	t.load(training{})
	losses, grads, err := t.gradient(ctx)
	for _, x := range slices.Concat(grads...) {
		gradient = append(gradient, float64(x))
	}
	return floats.Sum(losses), gradient, err
}
