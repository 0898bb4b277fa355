package bench

import (
	"context"
	"fmt"
	"math"
	"time"

	"example.com/kgr/backends"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/study"
	"gonum.org/v1/gonum/floats"
)

// agreement is how far an engine's loss and gradient may lie from fused's.
const agreement = 1e-4

// Engines times a fitting step on each engine that is present, and checks its
// loss and gradient against the fused kernel's. A disagreement is an error.
func (b Bench) Engines(ctx context.Context) (t study.Table, failure error) {
	t = study.Table{Caption: "Engines: one fitting step, and the relative difference from fused", Header: []string{"engine", "ms a step", "loss", "gradient", "verdict"}}
	o := field.Options{Engine: "fused", Steps: 10}
	fit, err := field.Fit(ctx, b.Scan, b.Full, o)
	if err != nil {
		return t, err
	}
	wantLoss, want, err := fit.Field.Gradient(ctx, b.Scan, b.Full, o)
	if err != nil {
		return t, err
	}
	for _, name := range []string{"fused", "xla:cuda", "xla:cpu", "go"} {
		engine, err := backends.Open(name)
		if err != nil {
			t.Rows = append(t.Rows, []string{name, "", "", "", "not installed; see `kgr doctor`"})
			continue
		}
		var steps []float64
		last := time.Now()
		o.Engine, o.Steps, o.Observer = name, 1+b.Runs, func(progress.Event) { steps, last = append(steps, 1e3*time.Since(last).Seconds()), time.Now() }
		if _, err := field.Fit(ctx, b.Scan, b.Full, o); err != nil {
			return t, err
		}
		loss, got, err := fit.Field.Gradient(ctx, b.Scan, b.Full, o)
		if err != nil {
			return t, err
		}
		lossGap, gap, verdict := math.Abs(loss/wantLoss-1), floats.Distance(got, want, 2)/floats.Norm(want, 2), "agrees"
		if !(lossGap < agreement && gap < agreement) {
			verdict, failure = "DISAGREES", fmt.Errorf("%v differs from fused by more than %g; do not use it, and report this table", engine, agreement)
		}
		t.Rows = append(t.Rows, []string{engine.String(), fmt.Sprintf("%.1f", median(steps[1:])), fmt.Sprintf("%.0e", lossGap), fmt.Sprintf("%.0e", gap), verdict})
	}
	return t, failure
}
