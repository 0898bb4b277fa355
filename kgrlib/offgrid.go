package kgrlib

import (
	"context"
	"fmt"
	"math/cmplx"

	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
)

// ReconstructSamples is Algorithm 1 for radial, spiral or any other samples. kgr-joint stands in for the
// first projection. The field grows until it holds that result. It is anchored to the samples where
// they lie, and gated by them. With no grid samples to put back, there is no stage 4.
func ReconstructSamples(ctx context.Context, samples *kspace.Samples, o Options) (*Result, error) {
	filled, err := o.Filled(samples)
	if err != nil {
		return nil, err
	}
	fit, err := o.wantedFit(samples)
	if err != nil {
		return nil, err
	}
	in, err := prepare.New(samples, o.Coils)
	if err != nil {
		return nil, err
	}
	first := joint.Options{Coils: o.Coils, Maps: o.Maps, Noise: o.Noise, Seed: o.Seed, Observer: o.Observer}
	r, err := solveJoint(ctx, samples, first)
	if err != nil {
		return nil, err
	}
	reads := append(o.fitReads(fit), "-Fit.OffGrid", "Coils", "Seed", "Maps", "Noise", "GateLimit", "WantField")
	r.Warnings = append(r.Warnings, options.Ignored("kgr off the grid", o, reads...)...)
	if err := r.hold(ctx, in, o, fit); err != nil {
		return nil, err
	}
	if r.Gate, err = judge(ctx, r.Field, samples, filled.GateLimit); err != nil {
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
	verdicts, energy := make([]field.Verdict, f.Bands.Len()), make([]float64, f.Bands.Len())
	for i, p := range samples.Points {
		band := f.Bands.Of(p.Y, p.X)
		verdicts[band].Measured++
		for c := range samples.Coils {
			measured := complex128(samples.Coil(c)[i])
			size, miss := cmplx.Abs(measured), cmplx.Abs(measured-complex128(predicted.Coil(c)[i]))
			energy[band] += size * size
			verdicts[band].Error += miss * miss
		}
	}
	for band := range verdicts {
		v := &verdicts[band]
		v.Band, v.Limit = f.Bands.Name(band), limit
		if energy[band] > 0 {
			v.Error /= energy[band]
			v.Passed = v.Error <= limit
		}
	}
	return verdicts, nil
}
