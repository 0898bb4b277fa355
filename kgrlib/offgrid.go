package kgrlib

import (
	"context"
	"fmt"
	"math/cmplx"

	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// OffGridSettings sets up Algorithm 1 off the grid; start from OffGridPreset.
type OffGridSettings struct {
	// Init sets up kgr-joint, which stands in for the first projection.
	Init      joint.Settings
	Fit       field.Settings
	GateLimit float64
	// Observer hears of each stage that has no observer of its own.
	Observer progress.Observer
}

// OffGridPreset is Preset for off-grid samples. It leaves their coils as they are.
func OffGridPreset(name string, samples *kspace.Samples) (OffGridSettings, error) {
	if err := samples.Check(); err != nil {
		return OffGridSettings{}, err
	}
	on, err := preset(name, samples.Coils, kspace.New(1, samples.Height, samples.Width))
	s := OffGridSettings{Init: joint.Defaults(), Fit: on.Fit, GateLimit: on.GateLimit}
	s.Init.Coils = coils.Limit{}
	return s, err
}

// RunOffGrid is Algorithm 1 for radial, spiral or any other samples. The field
// is anchored to them where they lie, and gated by them. With no grid samples
// to put back, there is no stage 4.
func RunOffGrid(ctx context.Context, samples *kspace.Samples, s OffGridSettings) (*Result, error) {
	if s.Fit.OffGrid != nil {
		return nil, fault.Errorf("%s does not apply, since the samples are the anchor; leave it nil", fault.Option("Fit.OffGrid"))
	}
	if err := checkFit(s.Fit); err != nil {
		return nil, err
	}
	if s.Init.Observer == nil {
		s.Init.Observer = s.Observer
	}
	if s.Fit.Observer == nil {
		s.Fit.Observer = s.Observer
	}
	in, err := prepare.New(samples, s.Init.Coils)
	if err != nil {
		return nil, err
	}
	r, err := RunJoint(ctx, samples, s.Init)
	if err != nil {
		return nil, err
	}
	if err := r.fitResult(ctx, in, s.Fit); err != nil {
		return nil, err
	}
	if r.Gate, err = judge(ctx, r.Field, in.Data.(*kspace.Samples), s.GateLimit); err != nil {
		return nil, err
	}
	r.Init, r.Gated = r.KSpace, r.KSpace.Clone()
	for i, z := range r.Predicted.Data {
		if r.Gate[r.Field.Bands.Of(float64(i/samples.Width%samples.Height), float64(i%samples.Width))].Passed {
			r.Gated.Data[i] = z
		}
	}
	r.KSpace = r.Gated
	if r.Image, err = coils.Image(r.KSpace, r.Maps); err != nil {
		return nil, fmt.Errorf("the field diverged (%w)", err)
	}
	return r, nil
}

// judge is the gate's verdict on each band, by the field's error at off-grid samples.
func judge(ctx context.Context, f *field.Field, samples *kspace.Samples, limit float64) ([]field.Verdict, error) {
	predicted, err := f.At(ctx, samples.Points)
	if err != nil {
		return nil, err
	}
	verdicts := make([]field.Verdict, f.Bands.Len())
	for i, p := range samples.Points {
		band := f.Bands.Of(p.Y, p.X)
		verdicts[band].Measured++
		for c := range samples.Coils {
			miss := cmplx.Abs(complex128(samples.Coil(c)[i]-predicted.Coil(c)[i])) / f.BandRMS[band]
			verdicts[band].Error += miss * miss
		}
	}
	for band := range verdicts {
		v := &verdicts[band]
		v.Band, v.Limit = f.Bands.Name(band), limit
		v.Error /= float64(max(1, v.Measured*samples.Coils))
		v.Passed = v.Measured > 0 && v.Error <= limit
	}
	return verdicts, nil
}
