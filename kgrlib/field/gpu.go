package field

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"example.com/kgr/backends"
	"example.com/kgr/internal/gpu"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// longFit is the number of steps from which auto gives a GPU what the fused engine could do.
// A shorter fit is over by the time that its graph would be compiled.
const longFit = 1000

// openEngine opens the engine for so many steps of a fit.
func openEngine(ctx context.Context, name string, fusable bool, steps int) (*backends.Engine, error) {
	if name == "" || name == "auto" {
		if fusable && steps < longFit {
			return backends.Open("fused")
		}
		if err := TryGPU(ctx); err != nil {
			return nil, err
		}
	}
	if fusable {
		return backends.Open(name)
	}
	return backends.OpenGraph(name)
}

var trying sync.Mutex

// TryGPU gathers the evidence on which the engine "auto" trusts a GPU, unless it is already stored for this
// card, driver and plugin: a small fit must agree with the fused engine, and is timed beside it. A fit calls
// it by itself. It fails only if ctx ends; without a plugin it does nothing.
func TryGPU(ctx context.Context) error {
	trying.Lock()
	defer trying.Unlock()
	setup, absent := gpu.Present()
	if _, err := setup.Recall(); absent != nil || !errors.Is(err, gpu.ErrUntried) {
		return ctx.Err()
	}
	// A plugin's fatal error ends the process, and this is what the next one then finds.
	if err := setup.Remember(gpu.Verdict{Fault: "its check did not finish"}); err != nil {
		log.Printf("kgr: the GPU's check cannot be stored (%v); set KGR_HOME to a folder that you can write", err)
		return ctx.Err()
	}
	log.Printf("kgr: checking the GPU (%s), once", setup.Card)
	verdict, err := trial(ctx, "xla:cuda")
	if err == nil {
		err = setup.Remember(verdict)
	}
	if err != nil { // a card that is busy today may be free tomorrow
		setup.Forget()
		log.Printf("kgr: the GPU could not be checked: %v", err)
	}
	return ctx.Err()
}

// trialScan is noise, since only the arithmetic is on trial.
func trialScan() *kspace.Scan {
	const coils, side = 8, 160
	scan, rng := kspace.New(coils, side, side), rand.New(rand.NewPCG(1, 1))
	for i := range scan.Data {
		scan.Data[i] = complex(float32(rng.NormFloat64()), float32(rng.NormFloat64()))
	}
	return scan
}

// evidence is what one engine makes of the trial.
type evidence struct {
	losses, gradient []float64
	seconds          float64
}

func (e evidence) against(fused evidence) gpu.Verdict {
	const tolerance = 1e-3 // of the losses, along which rounding grows
	v := gpu.Verdict{Speedup: fused.seconds / e.seconds}
	gradient := gradientGap(e.gradient, fused.gradient)
	loss := floats.Distance(e.losses, fused.losses, 2) / floats.Norm(fused.losses, 2)
	if !(gradient < gpu.Agreement && loss < tolerance) {
		v.Fault = fmt.Sprintf("it differs from the fused engine, by %.0e in the gradient and %.0e in the loss", gradient, loss)
	}
	return v
}

// gradientGap is the relative distance of two gradients, in which the worst few entries count less.
// An atom ends in a jump, and among the trial's millions of samples one often lies so near that edge
// that rounding puts it inside for one engine only. That moves a few entries; low precision moves all.
func gradientGap(got, want []float64) float64 {
	const worstShare, worstWeight = 0.01, 0.01
	gaps := make([]float64, len(want))
	for i := range gaps {
		gaps[i] = math.Abs(got[i] - want[i])
	}
	slices.Sort(gaps)
	worst := int(worstShare * float64(len(gaps)))
	floats.Scale(worstWeight, gaps[len(gaps)-worst:])
	return floats.Norm(gaps, 2) / floats.Norm(want, 2)
}

// trial compares an engine with fused: over the same steps, and in the gradient of one field.
func trial(ctx context.Context, engine string) (v gpu.Verdict, err error) {
	scan, o := trialScan(), Options{Steps: rebinEvery, Edges: []float64{}, Counts: []int{2000}, Primitives: []Primitive{RadialTangential(3, 12)}}
	var found [2]evidence
	var fields [2]*Field
	for i, name := range []string{"fused", engine} {
		o.Engine = name
		if fields[i], found[i], err = timedFit(ctx, scan, o); err != nil {
			return v, err
		}
		if _, found[i].gradient, err = fields[0].Gradient(ctx, scan, scan, o); err != nil {
			return v, err
		}
	}
	return found[1].against(found[0]), nil
}

// timedFit runs a trainer twice and times the second run, since the first includes the compilation.
func timedFit(ctx context.Context, scan *kspace.Scan, s Options) (f *Field, e evidence, err error) {
	t, err := NewTrainer(ctx, scan, scan, s)
	if err != nil {
		return nil, e, err
	}
	defer t.Close()
	for range 2 {
		start := time.Now()
		if err := t.Run(ctx); err != nil {
			return nil, e, err
		}
		e.seconds = time.Since(start).Seconds()
	}
	e.losses = slices.Concat(t.loss...)
	f, err = t.Field()
	return f, e, err
}
