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
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

func TestSettingsMeanWhatTheySay(t *testing.T) {
	_, scan := scantest.Head(4, 48, 40, 2.5)
	run := func(change func(*kgrlib.Settings)) *kgrlib.Result {
		s := ts.Must(kgrlib.Preset("auto", scan))
		change(&s)
		return ts.Must(kgrlib.Run(t.Context(), scan, s))
	}
	same := func(a, b *kspace.Scan) bool { return slices.Equal(a.Data, b.Data) }
	released := ts.Must(kgrlib.Reconstruct(t.Context(), scan, kgrlib.Options{Seed: 3}))
	if !same(run(func(s *kgrlib.Settings) { s.Seed = 3 }).KSpace, released.KSpace) {
		t.Error("the preset differs from the zero Options")
	}
	if r := run(func(s *kgrlib.Settings) { s.GateLimit = 0 }); !same(r.Gated, r.Init) || same(released.Gated, released.Init) {
		t.Errorf("a gate with the limit 0 lets the field in: %v", r.Gate)
	}
	var valid hankel.Settings
	r := run(func(s *kgrlib.Settings) {
		s.Init.Boundary, s.HoldOut, s.Fit.Steps, s.Final.Iterations = hankel.Valid, 0, 0, 0
		valid = s.Init
	})
	if !same(r.KSpace, ts.Must(hankel.Run(t.Context(), scan, valid)).KSpace) || r.Field != nil {
		t.Error("valid windows alone give something else than their projection")
	}
	if r := run(func(s *kgrlib.Settings) { s.Init.Iterations = 0 }); !same(r.Init, scan) {
		t.Error("no iterations fill samples")
	}
}

func TestASettingThatWouldBeIgnoredIsAnError(t *testing.T) {
	full, scan := scantest.Head(4, 48, 40, 2.5)
	for want, change := range map[string]func(*kgrlib.Settings){
		"Final.Start does not apply": func(s *kgrlib.Settings) { s.Final.Start = full },
		"HoldOut chooses":            func(s *kgrlib.Settings) { s.Init.Watch = full },
		"Density does not apply":     func(s *kgrlib.Settings) { s.Fit.Counts, s.Fit.Density = []int{4, 4, 4, 4}, 2 },
		"no engine":                  func(s *kgrlib.Settings) { s.Fit.Engine = "magic" },
		"window of 1 to 32":          func(s *kgrlib.Settings) { s.Final.Window = 0 },
		"factor below 1":             func(s *kgrlib.Settings) { s.LowerRank = 1 },
		"keep 1 or more":             func(s *kgrlib.Settings) { s.Coils = coils.Limit{Keep: -3} },
	} {
		s := ts.Must(kgrlib.Preset("auto", scan))
		change(&s)
		ts.Fails(t, ts.Err(kgrlib.Run(t.Context(), scan, s)), want)
	}
}

func TestAnOptionThatIsIgnoredGetsAWarning(t *testing.T) {
	full, scan := scantest.Head(3, 40, 36, 2)
	samples, ctx := ts.Must(sampling.Spokes(full, 12)), t.Context()
	short, window := field.Options{Steps: 2}, hankel.Options{Window: 4}
	for want, r := range map[string]*kgrlib.Result{
		"":                              ts.Must(kgrlib.Joint(ctx, scan, kgrlib.Options{Preset: "auto", Seed: 1, Coils: 2, WantField: true, Fit: short})),
		"Preset Fit.Steps Weight":       ts.Must(kgrlib.Joint(ctx, scan, kgrlib.Options{Preset: "cc359", Fit: short, Weight: 1})),
		"Coils Iterations":              ts.Must(kgrlib.JointSamples(ctx, samples, kgrlib.Options{Coils: 2, Iterations: 3})),
		"Init.Window SkipFinal":         ts.Must(kgrlib.ReconstructSamples(ctx, samples, kgrlib.Options{Init: window, Fit: short, SkipFinal: true})),
		"GateLimit Final.Window Weight": ts.Must(kgrlib.Reconstruct(ctx, scan, kgrlib.Options{SkipField: true, SkipFinal: true, GateLimit: 1, Final: window, Weight: 1})),
		"Fit.Density":                   ts.Must(kgrlib.Reconstruct(ctx, scan, kgrlib.Options{Fit: field.Options{Steps: 2, Counts: []int{4, 4, 4, 4}, Density: 2}})),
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

func ExampleRun() {
	_, scan := scantest.Head(4, 48, 40, 2.5)
	settings, _ := kgrlib.Preset("auto", scan)
	settings.GateLimit = 0 // no band's field is that good
	result, _ := kgrlib.Run(context.Background(), scan, settings)
	fmt.Println(result.Gate[3].Band, result.Gate[3].Passed)
	// Output: high false
}
