package field

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/backends"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	"gonum.org/v1/gonum/floats"
)

// Result is a fitted field.
type Result struct {
	Field *Field
	// Loss holds each band's squared-error loss before each step.
	Loss [][]float64
	// Engine says where it was computed.
	Engine string
}

// trainer is an engine at work on one fit.
type trainer interface {
	// step moves the parameters and returns each band's loss before the move.
	step(ctx context.Context, step int, rate float64) ([]float64, error)
	// gradient returns each band's loss and, by band, the gradients of the
	// stored values and of the amplitudes.
	gradient(ctx context.Context) (loss []float64, grads [][]float32, err error)
	// sync brings the Field up to date.
	sync() error
	close()
}

func prepare(ctx context.Context, scan, target *kspace.Scan, o *Options) (*Field, *cloud, error) {
	for _, check := range []func() error{o.settle, scan.Check, target.Check} {
		if err := check(); err != nil {
			return nil, nil, err
		}
	}
	if scan.String() != target.String() {
		return nil, nil, fmt.Errorf("the scan has %v but the target has %v", scan, target)
	}
	if off := o.OffGrid; off != nil {
		if err := off.Check(); err != nil {
			return nil, nil, err
		}
		if off.Coils != scan.Coils || off.Height != scan.Height || off.Width != scan.Width {
			return nil, nil, fmt.Errorf("the off-grid samples are not for %v", scan)
		}
	}
	for i, p := range o.Primitives {
		if p.builtin() == "" && (i == 0 || p.Name != o.Primitives[i-1].Name) {
			if err := checkFormula(ctx, p); err != nil {
				return nil, nil, err
			}
		}
	}
	var err error
	if o.Counts, err = Counts(scan, *o); err != nil {
		return nil, nil, err
	}
	f, c := pose(scan, target, *o)
	return f, c, nil
}

func newTrainer(f *Field, c *cloud, o Options) (trainer, *backends.Engine, error) {
	open := backends.OpenGraph
	if f.fusable() && o.Loss == nil && o.Optimiser == nil {
		open = backends.Open
	}
	engine, err := open(o.Engine)
	if err != nil {
		return nil, nil, err
	}
	if engine.GoMLX == nil {
		t := newFused(f, c)
		t.boost = float32(o.AmplitudeBoost)
		return t, engine, nil
	}
	t, err := newGraphTrainer(engine, f, c, o)
	return t, engine, err
}

// Fit fits a field to target, a completed k-space, anchored to the measured
// samples of scan. It minimises, over the bands r with RMS η_r,
//
//	Σ_r ( mean_band |K − target|² + Anchor · mean_measured |K − scan|² ) / η_r².
//
// With Options.OffGrid, those samples are the measured ones.
func Fit(ctx context.Context, scan, target *kspace.Scan, o Options) (*Result, error) {
	f, c, err := prepare(ctx, scan, target, &o)
	if err != nil {
		return nil, err
	}
	t, engine, err := newTrainer(f, c, o)
	if err != nil {
		return nil, err
	}
	defer t.close()
	result, last := &Result{Field: f, Engine: engine.String()}, o.Steps
	current := func() *kspace.Scan {
		if t.sync() == nil {
			if k, err := f.Grid(ctx, kspace.Point{}); err == nil {
				return k
			}
		}
		return target
	}
	for step := 1; step <= last; step++ {
		loss, err := t.step(ctx, step, o.rate(step, last))
		if err != nil {
			return nil, err
		}
		if sum := floats.Sum(loss); math.IsNaN(sum) || math.IsInf(sum, 0) {
			return nil, fmt.Errorf("the loss became %g at step %d; lower Rate, or bound the primitive's parameters", sum, step)
		}
		result.Loss = append(result.Loss, loss)
		o.Observer.Report(progress.Event{Stage: "field fit", Step: step, Steps: o.Steps, Loss: slices.Clone(loss), KSpace: current})
		if o.Tolerance > 0 && step >= 40 && floats.Sum(loss) > (1-o.Tolerance)*floats.Sum(result.Loss[step-11]) {
			last = min(last, step+coolDown)
		}
	}
	return result, t.sync()
}

// coolDown is the number of steps that end a fit which has stalled.
const coolDown = 20

func (o Options) rate(step, last int) float64 {
	rate := o.Rate
	if !o.ConstantRate {
		rate *= (1 + math.Cos(math.Pi*float64(step-1)/float64(o.Steps))) / 2
	}
	if last < o.Steps {
		rate *= float64(last-step+1) / coolDown
	}
	return rate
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
	t, _, err := newTrainer(f.clone(), c, o)
	if err != nil {
		return 0, nil, err
	}
	defer t.close()
	losses, grads, err := t.gradient(ctx)
	for _, x := range slices.Concat(grads...) {
		gradient = append(gradient, float64(x))
	}
	return floats.Sum(losses), gradient, err
}
