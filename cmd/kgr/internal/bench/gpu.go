package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/kgr/backends"
	"example.com/kgr/data"
	"example.com/kgr/internal/gpu"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/study"
	"gonum.org/v1/gonum/floats"
)

// rehearsal is a GPU's graph on the processor, with few enough steps to finish there.
const rehearsal, rehearsalSteps, rehearsalIterations = "xla:cpu:1GB", 9, 1

// rehearsalShrink divides the sides of its slice. The atoms stay as dense.
const rehearsalShrink = 2

// callSteps is the number of steps in a GPU's first call, which also compiles the graph.
const callSteps = 8

// ErrGPU says that a GPU has failed its check.
var ErrGPU = errors.New("the GPU fails its check; do not use it, and report this table")

type gpuCheck struct {
	study.Table
	engine  string
	failed  []string
	speedup float64
}

// GPU checks and times an engine on simulated data, and stores the verdict on a card for the engine auto.
// An engine on the processor rehearses the same checks.
func GPU(ctx context.Context, name string) (study.Table, error) {
	c := &gpuCheck{engine: name}
	if name == "xla:cpu" {
		c.engine = rehearsal
	}
	before, _ := gpu.Find() // if there is no card, the engine does not open
	engine, err := backends.Open(c.engine)
	if err != nil {
		return c.Table, err
	}
	c.Header = []string{"check", "found", "verdict"}
	c.Caption = fmt.Sprintf("%v on %v, with %.1f GB to work in", engine, before, float64(engine.Budget())/1e9)
	if !c.onCard() {
		c.Caption = fmt.Sprintf("%v: a rehearsal with few steps, which says nothing about a GPU", engine)
	}
	for _, part := range []func(context.Context) error{c.primitives, c.repeats, c.preset} {
		if err := part(ctx); err != nil {
			return c.Table, err
		}
	}
	c.memory(before)
	return c.Table, c.conclude()
}

func (c *gpuCheck) onCard() bool { return !strings.HasPrefix(c.engine, "xla:cpu") }

func (c *gpuCheck) note(check, format string, args ...any) {
	c.Rows = append(c.Rows, []string{check, fmt.Sprintf(format, args...), ""})
}

func (c *gpuCheck) judge(passes bool, check, format string, args ...any) {
	verdict := "passes"
	if !passes {
		verdict, c.failed = "FAILS", append(c.failed, check)
	}
	c.Rows = append(c.Rows, []string{check, fmt.Sprintf(format, args...), verdict})
}

func (c *gpuCheck) conclude() (err error) {
	verdict := gpu.Verdict{Speedup: c.speedup}
	if c.failed != nil {
		verdict.Fault, err = "it failed the checks of "+strings.Join(c.failed, ", "), ErrGPU
	}
	if setup, absent := gpu.Present(); absent == nil && c.onCard() {
		err = errors.Join(err, setup.Remember(verdict))
	}
	return err
}

func smallHead() (full, scan *kspace.Scan, err error) {
	return head(data.HeadOptions{Coils: 4, Height: 64, Width: 56})
}

// primitives compares each built-in primitive's loss and gradient, a few steps into a fit.
func (c *gpuCheck) primitives(ctx context.Context) error {
	full, scan, err := smallHead()
	if err != nil {
		return err
	}
	for _, p := range [][2]string{
		{"gaussian", "fused"}, {"gabor", "fused"}, {"radial-tangential", "fused"}, {"rotated", "fused"}, {"chirped", "go"}, {"heavy-tailed", "go"},
	} {
		name, twin := p[0], p[1]
		primitive, err := field.Named(name)
		if err != nil {
			return err
		}
		o := field.Options{Engine: twin, Steps: 3, Edges: []float64{}, Counts: []int{150}, Primitives: []field.Primitive{primitive}}
		fit, err := field.Fit(ctx, scan, full, o)
		if err != nil {
			return err
		}
		lossGap, gap, err := differences(ctx, fit.Field, scan, full, o, c.engine)
		if err != nil {
			return err
		}
		c.judge(lossGap < gpu.Agreement && gap < gpu.Agreement, name, "off %s by %.0e in the loss and %.0e in the gradient", twin, lossGap, gap)
	}
	return nil
}

// differences returns how far a field's loss and gradient on an engine lie from those on o's.
func differences(ctx context.Context, f *field.Field, scan, target *kspace.Scan, o field.Options, engine string) (loss, gradient float64, err error) {
	wantLoss, want, err := f.Gradient(ctx, scan, target, o)
	if err != nil {
		return 0, 0, err
	}
	o.Engine = engine
	gotLoss, got, err := f.Gradient(ctx, scan, target, o)
	if err != nil {
		return 0, 0, err
	}
	return math.Abs(gotLoss/wantLoss - 1), floats.Distance(got, want, 2) / floats.Norm(want, 2), nil
}

func (c *gpuCheck) repeats(ctx context.Context) error {
	full, scan, err := smallHead()
	if err != nil {
		return err
	}
	o := field.Options{Engine: c.engine, Steps: 5 * callSteps, Edges: []float64{}, Counts: []int{300}}
	var values [2][]complex64
	for i := range values {
		fit, err := field.Fit(ctx, scan, full, o)
		if err != nil {
			return err
		}
		grid, err := fit.Field.On("fused").Grid(ctx, kspace.Point{})
		if err != nil {
			return err
		}
		values[i] = grid.Data
	}
	same := slices.Equal(values[0], values[1])
	c.judge(same, "repetition", "two fits of %d steps give equal bytes: %t", o.Steps, same)
	return nil
}

// stopwatch notes when each step of a fit is reported.
type stopwatch []time.Time

func (w *stopwatch) observe(progress.Event) { *w = append(*w, time.Now()) }

// step is the mean time of the steps after the first few.
func (w stopwatch) step(few int) float64 {
	return w[len(w)-1].Sub(w[few-1]).Seconds() / float64(len(w)-few)
}

// preset runs the paper's preset fastmri on a slice of that data set's size.
func (c *gpuCheck) preset(ctx context.Context) error {
	size := data.HeadOptions{Coils: 16, Height: 320, Width: 320}
	if !c.onCard() {
		size = data.HeadOptions{Coils: 4, Height: size.Height / rehearsalShrink, Width: size.Width / rehearsalShrink}
	}
	full, scan, err := head(size)
	if err != nil {
		return err
	}
	s, err := kgrlib.Preset("fastmri", scan)
	if err != nil {
		return err
	}
	if !c.onCard() {
		s.Fit.Steps, s.Init.Iterations, s.Final.Iterations = rehearsalSteps, rehearsalIterations, rehearsalIterations
		for band := range s.Fit.Counts {
			s.Fit.Counts[band] /= rehearsalShrink * rehearsalShrink
		}
	}
	var ours, fused stopwatch
	start := time.Now()
	s.Fit.Engine, s.Fit.Observer = c.engine, ours.observe
	r, err := kgrlib.Reconstruct(ctx, scan, s)
	if err != nil {
		return err
	}
	whole := time.Since(start).Seconds()
	scores, err := metrics.Compare(full, r.KSpace)
	if err != nil {
		return err
	}
	// Atoms widen during a fit, and steps slow down, so fused goes on from the fitted field.
	more := field.Options{Start: r.Field, Engine: "fused", Steps: callSteps, Observer: fused.observe}
	if _, err := field.Fit(ctx, scan, r.Init, more); err != nil {
		return err
	}
	c.speedup = fused.step(1) / ours.step(callSteps)
	c.note("preset fastmri", "%v: %.1f s in all, with %d steps; %.2f dB", full, whole, s.Fit.Steps, scores.PSNR)
	c.note("its step", "%.2f ms, and %.2f ms on fused: %.3g times as fast", 1e3*ours.step(callSteps), 1e3*fused.step(1), c.speedup)
	return nil
}

// memory reports the peak. XLA keeps all that it has ever taken of a card.
func (c *gpuCheck) memory(before gpu.Card) {
	after, _ := gpu.Find()
	status, _ := os.ReadFile("/proc/self/status") // which only Linux has
	resident := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	switch {
	case c.onCard() && after.Used > before.Used:
		c.note("peak memory", "%.1f of the card's %.1f GB", float64(after.Used-before.Used)/1e9, float64(after.Memory)/1e9)
	case !c.onCard() && resident != nil:
		kilobytes, _ := strconv.ParseFloat(string(resident[1]), 64)
		c.note("peak memory", "%.1f GB for the whole process", kilobytes*1024/1e9)
	default:
		c.note("peak memory", "the system does not say")
	}
}
