package bench

import (
	"context"
	"fmt"

	"example.com/kgr/backends"
	"example.com/kgr/internal/gpu"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/study"
)

// Engines times a fitting step on each engine that is present, and checks its
// loss and gradient against the fused kernel's. A disagreement is an error.
func (b Bench) Engines(ctx context.Context) (t study.Table, failure error) {
	t = study.Table{Caption: "Engines: one fitting step, and the relative difference from fused", Header: []string{"engine", "ms a step", "loss", "gradient", "verdict"}}
	o := field.Options{Engine: "fused", Steps: 10}
	fit, err := field.Fit(ctx, b.Scan, b.Full, o)
	if err != nil {
		return t, err
	}
	for _, name := range []string{"fused", "xla:cuda", "xla:cpu", "go"} {
		engine, err := backends.Open(name)
		if err != nil {
			t.Rows = append(t.Rows, []string{name, "", "", "", "not installed; see `kgr doctor`"})
			continue
		}
		// A GPU reports a call's steps together, and its first call compiles.
		var watch stopwatch
		few := 1
		if engine.Budget() > 0 {
			few = callSteps
		}
		o.Engine, o.Steps, o.Observer = name, few*(1+b.Runs), watch.observe
		if _, err := field.Fit(ctx, b.Scan, b.Full, o); err != nil {
			return t, err
		}
		lossGap, gap, err := differences(ctx, fit.Field, b.Scan, b.Full, field.Options{Engine: "fused"}, name)
		if err != nil {
			return t, err
		}
		verdict := "agrees"
		if !(lossGap < gpu.Agreement && gap < gpu.Agreement) {
			verdict, failure = "DISAGREES", fmt.Errorf("%v differs from fused by more than %g; do not use it, and report this table", engine, gpu.Agreement)
		}
		t.Rows = append(t.Rows, []string{engine.String(), fmt.Sprintf("%.1f", 1e3*watch.step(few)), fmt.Sprintf("%.0e", lossGap), fmt.Sprintf("%.0e", gap), verdict})
	}
	return t, failure
}
