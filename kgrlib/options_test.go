package kgrlib_test

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

func TestWhatIsChangedInAPresetStands(t *testing.T) {
	_, scan := scantest.Head(4, 36, 30, 2.5)
	run := func(change func(*kgrlib.Options)) *kgrlib.Result {
		o := ts.Must(kgrlib.Preset("auto", scan))
		change(&o)
		return ts.Must(kgrlib.Reconstruct(t.Context(), scan, o))
	}
	same := func(a, b *kspace.Scan) bool { return slices.Equal(a.Data, b.Data) }
	usual := ts.Must(kgrlib.Reconstruct(t.Context(), scan, kgrlib.Options{Seed: 3}))
	if r := run(func(o *kgrlib.Options) { o.Seed = 3 }); !same(r.KSpace, usual.KSpace) || r.Warnings != nil {
		t.Errorf("the preset differs from the zero Options, or warns %q", r.Warnings)
	}

	// This is the manual's example, which means what it meant in release 0.5.0.
	example := run(func(o *kgrlib.Options) { o.Init.Boundary, o.GateLimit = hankel.Valid, 0 })
	unfilled := kgrlib.Options{Init: hankel.Options{Boundary: hankel.Valid}, GateLimit: kgrlib.None}
	if !same(example.Gated, example.Init) || same(usual.Gated, usual.Init) {
		t.Errorf("a gate with the limit 0 lets the field in: %v", example.Gate)
	}
	if r := ts.Must(kgrlib.Reconstruct(t.Context(), scan, unfilled)); !same(r.KSpace, example.KSpace) {
		t.Error("Valid and None mean something else in options that are not filled in")
	}

	r := run(func(o *kgrlib.Options) {
		o.Init.Boundary, o.Init.Accelerate, o.HoldOut = hankel.Valid, false, 0
		o.SkipField, o.SkipFinal = true, true
	})
	if !same(r.KSpace, ts.Must(hankel.Project(t.Context(), scan, hankel.Options{})).KSpace) || r.Warnings != nil {
		t.Errorf("valid windows alone give something else than their projection, or warn %q", r.Warnings)
	}
}

func TestAnOptionThatCannotWorkIsAnError(t *testing.T) {
	_, scan := scantest.Head(4, 48, 40, 2.5)
	for want, change := range map[string]func(*kgrlib.Options){
		"set SkipField":        func(o *kgrlib.Options) { o.Fit.Steps = 0 },
		"set SkipFinal":        func(o *kgrlib.Options) { o.Final.Iterations = 0 },
		"None for no anchor":   func(o *kgrlib.Options) { o.Fit.Anchor = 0 },
		"Init.Iterations is 0": func(o *kgrlib.Options) { o.Init.Iterations = 0 },
		"no engine":            func(o *kgrlib.Options) { o.Engine = "magic" },
		"window of 1 to 32":    func(o *kgrlib.Options) { o.Final.Window = 33 },
		"factor below 1":       func(o *kgrlib.Options) { o.LowerRank = 1 },
		"share of up to 0.5":   func(o *kgrlib.Options) { o.HoldOut = math.NaN() },
	} {
		o := ts.Must(kgrlib.Preset("auto", scan))
		change(&o)
		ts.Fails(t, ts.Err(kgrlib.Reconstruct(t.Context(), scan, o)), want)
	}
}

func TestAnOptionThatIsIgnoredGetsAWarning(t *testing.T) {
	full, scan := scantest.Head(3, 40, 36, 2)
	samples, ctx := ts.Must(sampling.Spokes(full, 12)), t.Context()
	compressed := kgrlib.Options{Coils: 2, Iterations: 3}
	unread := kgrlib.Options{SkipField: true, Init: hankel.Options{Watch: full}, Final: hankel.Options{Start: full}}
	read := kgrlib.Options{Preset: "auto", Seed: 1, Coils: 2, WantField: true, Fit: field.Options{Steps: 8}}
	short, window := field.Options{Steps: 2}, hankel.Options{Window: 4}
	for want, r := range map[string]*kgrlib.Result{
		"":                              ts.Must(kgrlib.Joint(ctx, scan, read)),
		"Preset Fit.Steps Weight":       ts.Must(kgrlib.Joint(ctx, scan, kgrlib.Options{Preset: "cc359", Fit: short, Weight: 1})),
		"Iterations":                    ts.Must(kgrlib.JointSamples(ctx, samples, compressed)),
		"Init.Window SkipFinal":         ts.Must(kgrlib.ReconstructSamples(ctx, samples, kgrlib.Options{Init: window, Fit: short, SkipFinal: true})),
		"GateLimit Final.Window Weight": ts.Must(kgrlib.Reconstruct(ctx, scan, kgrlib.Options{SkipField: true, SkipFinal: true, GateLimit: 1, Final: window, Weight: 1})),
		"Fit.Density":                   ts.Must(kgrlib.Reconstruct(ctx, scan, kgrlib.Options{Fit: field.Options{Steps: 2, Counts: []int{4, 4, 4, 4}, Density: 2}})),
		"Init.Watch Final.Start":        ts.Must(kgrlib.Reconstruct(ctx, scan, unread)),
		"Seed Weight":                   ts.Must(baseline.SAKE(ctx, scan, kgrlib.Options{Seed: 1, Init: window, Weight: 1, Iterations: 2})),
	} {
		var got []string
		for _, warning := range r.Warnings {
			got = append(got, strings.Fields(warning)[2])
		}
		if strings.Join(got, " ") != want {
			t.Errorf("the warnings are %q, want those for %q", r.Warnings, want)
		}
	}
}

// Flow, temperature and fat all show as the change of phase between two scans.
func TestTheComplexImageKeepsAChangeOfPhase(t *testing.T) {
	const height, width = 72, 64
	full, scan := scantest.Head(6, height, width, 2.5)
	change := func(i int) float64 {
		return 0.7 + 1.2*math.Exp(-(math.Pow(float64(i/width%height-30), 2)+math.Pow(float64(i%width-36), 2))/150)
	}
	images := full.Images()
	for i := range images.Data {
		images.Data[i] *= complex64(cmplx.Rect(1, change(i)))
	}
	turned := ts.Must(images.KSpace().Undersample(scan.Mask))
	for name, m := range map[string]kgrlib.Method{"kgr-joint": kgrlib.Joint, "l1-espirit": baseline.L1ESPIRiT, "sake": baseline.SAKE} {
		before, after := ts.Must(m(t.Context(), scan, kgrlib.Options{})), ts.Must(m(t.Context(), turned, kgrlib.Options{}))
		ts.OK(t, before.Combine(t.Context(), scan, nil))
		for _, maps := range []*kspace.Maps{nil, before.Maps} {
			ts.OK(t, after.Combine(t.Context(), turned, maps))
			var miss, weight float64
			for i, z := range before.Image.Set(0) {
				both := complex128(after.Image.Data[i]) * cmplx.Conj(complex128(z)) * cmplx.Rect(1, -change(i))
				miss, weight = miss+cmplx.Abs(both)*math.Abs(cmplx.Phase(both)), weight+cmplx.Abs(both)
			}
			t.Logf("%s, shared maps %v: %.3f rad", name, maps != nil, miss/weight)
			if miss/weight > 0.04 || after.Warnings != nil || !(after.Noise > 0) {
				t.Errorf("%s is off; noise %v, warnings %q", name, after.Noise, after.Warnings)
			}
		}
	}
}

func ExamplePreset() {
	_, scan := scantest.Head(4, 48, 40, 2.5)
	options, _ := kgrlib.Preset("auto", scan)
	options.GateLimit = 0 // no band's field is that good
	result, _ := kgrlib.Reconstruct(context.Background(), scan, options)
	fmt.Println(result.Gate[3].Band, result.Gate[3].Passed)
	// Output: high false
}
