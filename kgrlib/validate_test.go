package kgrlib_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

// sample is one value of a good result, for a fault to spoil.
type sample struct {
	value, nextCoil, noise complex64
	radius                 float64
	measured               bool
}

func (s sample) filledWith(value complex64, where bool) complex64 {
	if where && !s.measured {
		return value
	}
	return s.value
}

var faults = map[string]func(sample) complex64{
	"none":             func(s sample) complex64 { return s.value },
	"the wrong sign":   func(s sample) complex64 { return s.filledWith(-0.3*s.value, true) },
	"half the fill":    func(s sample) complex64 { return s.filledWith(s.value/2, true) },
	"twice the fill":   func(s sample) complex64 { return s.filledWith(2*s.value, true) },
	"a turned phase":   func(s sample) complex64 { return s.filledWith(complex(0.4, 0.9)*s.value, true) },
	"the wrong coil":   func(s sample) complex64 { return s.filledWith(s.nextCoil, true) },
	"some noise":       func(s sample) complex64 { return s.filledWith(s.value+0.3*s.noise, true) },
	"much noise":       func(s sample) complex64 { return s.filledWith(s.value+1.5*s.noise, true) },
	"a noisy edge":     func(s sample) complex64 { return s.filledWith(s.value+1.8*s.noise, s.radius > 0.6) },
	"a wrong centre":   func(s sample) complex64 { return s.filledWith(-0.3*s.value, s.radius < 0.2) },
	"a darkened image": func(s sample) complex64 { return 0.8 * s.value },
	"a blurred image":  func(s sample) complex64 { return s.value * complex(float32(math.Exp(-20*s.radius*s.radius)), 0) },
}

// broken returns a method with each fault. They share its results, one for each count of samples.
func broken(method kgrlib.Method) map[string]kgrlib.Method {
	results, methods := map[int]*kspace.Scan{}, map[string]kgrlib.Method{}
	for name, fault := range faults {
		methods[name] = func(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
			count, area, bands := scan.Mask.Count(), scan.Height*scan.Width, scan.Bands(nil)
			if results[count] == nil {
				results[count] = ts.Must(method(ctx, scan, o)).KSpace
			}
			good := results[count]
			noise := scantest.Noise(scan.Coils, scan.Height, scan.Width, 1) // as strong as the fill
			noise = noise.Scaled(good.Minus(scan).Norm() / noise.Norm() * math.Sqrt(float64(area)/float64(area-count)))
			spoilt := good.Clone()
			for i, z := range good.Data {
				radius := bands.Radius(float64(i%area/scan.Width), float64(i%scan.Width))
				spoilt.Data[i] = fault(sample{z, good.Data[(i+area)%len(good.Data)], noise.Data[i], radius, scan.Mask.On[i%area]})
			}
			return &kgrlib.Result{KSpace: spoilt}, nil
		}
	}
	return methods
}

// alarms counts the results below zero-fill, and those 6 dB above it, that get a warning.
type alarms struct{ bad, caught, good, falsely int }

func (a *alarms) try(t *testing.T, name string, method kgrlib.Method, full, scan *kspace.Scan) {
	r, err := method(t.Context(), scan, kgrlib.Options{})
	if err != nil { // the centre is too small for it
		return
	}
	gain := scantest.PSNR(full, r.KSpace) - scantest.PSNR(full, scan)
	if gain >= 0 && gain < 6 {
		return
	}
	warned := min(1, len(kgrlib.Doubts(ts.Must(kgrlib.Validate(t.Context(), method, scan, kgrlib.Options{})))))
	if gain >= 6 {
		a.good, a.falsely = a.good+1, a.falsely+warned
		return
	}
	// That mask has no sample to hide where this fault lies.
	const unseen = "cardiac10_random8 with a wrong centre"
	if a.bad, a.caught = a.bad+1, a.caught+warned; warned == 0 && (name != unseen || gain < -1) {
		t.Errorf("%s is %.1f dB below zero-fill, and passes", name, -gain)
	}
}

func (a *alarms) judge(t *testing.T, what string) {
	t.Logf("%s: warnings on %d of %d results below zero-fill, and on %d of %d that are 6 dB above it", what, a.caught, a.bad, a.falsely, a.good)
	if a.bad == 0 || a.good == 0 || 5*a.falsely > a.good {
		t.Fail()
	}
}

func TestValidateCatchesBrokenMethods(t *testing.T) {
	full := data.Simulate(data.HeadOptions{Coils: 6, Height: 96, Width: 96})
	var a alarms
	for _, kind := range []sampling.Kind{sampling.Poisson, sampling.Radial, sampling.Uniform, sampling.Random} {
		scan := ts.Must(full.Undersample(ts.Must(sampling.New(96, 96, sampling.Options{Kind: kind, Accel: 3}))))
		for fault, method := range broken(kgrlib.Joint) {
			a.try(t, string(kind)+" with "+fault, method, full, scan)
		}
	}
	a.judge(t, "broken methods")
}

// TestValidateOnRealScans prints, with -all, figures of docs/results.md.
func TestValidateOnRealScans(t *testing.T) {
	iterating := func(m kgrlib.Method, n int) kgrlib.Method {
		return func(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
			o.Iterations = n
			return m(ctx, scan, o)
		}
	}
	builtIn := map[string]kgrlib.Method{
		"grappa": baseline.GRAPPA, "l1-espirit": baseline.L1ESPIRiT, "cg-sense": baseline.CGSENSE,
		"long cg-sense": iterating(baseline.CGSENSE, 100),
	}
	if *all {
		builtIn["kgr"], builtIn["sake"] = kgrlib.Reconstruct, baseline.SAKE
	}
	var sound, spoilt alarms
	for _, c := range realCases(t, "brain8_random8", "mprage4_radial6") {
		for name, method := range builtIn {
			sound.try(t, c.name+" by "+name, method, c.full, c.scan)
		}
		for fault, method := range broken(kgrlib.Joint) {
			map[bool]*alarms{true: &sound, false: &spoilt}[fault == "none"].try(t, c.name+" with "+fault, method, c.full, c.scan)
		}
	}
	sound.judge(t, "built-in methods")
	spoilt.judge(t, "broken methods")
}

func TestZeroFillScoresOne(t *testing.T) {
	_, scan := scantest.Head(4, 64, 64, 3)
	bands := ts.Must(kgrlib.Validate(t.Context(), baseline.ZeroFill, scan, kgrlib.Options{}))
	if bands[0].Error != 1 || !strings.Contains(strings.Join(kgrlib.Doubts(bands), ""), "only +0.0 dB on zero-filling") {
		t.Errorf("got %+v", bands)
	}
}

func TestValidateOffTheGrid(t *testing.T) {
	samples := ts.Must(sampling.Spokes(data.Simulate(data.HeadOptions{Height: 96, Width: 96}), 40))
	noisy := func(ctx context.Context, s *kspace.Samples, o kgrlib.Options) (*kgrlib.Result, error) {
		k := ts.Must(kgrlib.JointSamples(ctx, s, o)).KSpace
		return &kgrlib.Result{KSpace: k.Minus(scantest.Noise(k.Coils, k.Height, k.Width, 1).Scaled(0.1))}, nil
	}
	good := ts.Must(kgrlib.Validate(t.Context(), kgrlib.JointSamples, samples, kgrlib.Options{}))
	bad := ts.Must(kgrlib.Validate(t.Context(), noisy, samples, kgrlib.Options{}))
	if len(good) == 0 || kgrlib.Doubts(good) != nil || kgrlib.Doubts(bad) == nil {
		t.Errorf("kgr-joint gives %+v, and with noise added %+v", good, bad)
	}
}

func TestAScanWithoutGapsHasNoBandToDoubt(t *testing.T) {
	full, _ := scantest.Head(3, 40, 36, 2)
	if bands := ts.Must(kgrlib.Validate(t.Context(), kgrlib.Joint, full, kgrlib.Options{})); bands != nil {
		t.Errorf("it has %v", bands)
	}
}
