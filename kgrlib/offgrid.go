package kgrlib

import (
	"context"
	"math"
	"math/cmplx"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/joint"
	"example.com/kgr/kgrlib/kspace"
)

// SampleMethod is Method for non-Cartesian samples. The result's k-space is
// Cartesian, so it holds none of the samples themselves.
type SampleMethod func(ctx context.Context, samples *kspace.Samples, o Options) (*Result, error)

// JointSamples is Joint for radial, spiral or any other samples, each taken
// where it lies. They must cover the centre of k-space densely.
func JointSamples(ctx context.Context, samples *kspace.Samples, o Options) (*Result, error) {
	if err := samples.Check(); err != nil {
		return nil, err
	}
	o, err := o.Settings(kspace.New(1, samples.Height, samples.Width))
	if err != nil {
		return nil, err
	}
	solved, err := joint.SolveSamples(ctx, samples, joint.Options{Seed: o.Seed, Observer: o.Observer})
	if err != nil {
		return nil, err
	}
	r := &Result{KSpace: solved.KSpace}
	r.noteNoise(solved)
	if o.Fit.OffGrid = samples; o.WantField {
		err = r.fit(ctx, r.KSpace, r.KSpace, o.Fit)
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

// ReconstructSamples is Algorithm 1 off the grid. JointSamples stands in for
// the first projection; the field is anchored to the samples where they lie,
// and gated by them. With no grid samples to put back, there is no stage 4.
func ReconstructSamples(ctx context.Context, samples *kspace.Samples, o Options) (*Result, error) {
	o.WantField = true
	r, err := JointSamples(ctx, samples, o)
	if err != nil {
		return nil, err
	}
	if o, err = o.Settings(r.KSpace); err != nil {
		return nil, err
	}
	predicted, err := r.Field.At(ctx, samples.Points)
	if err != nil {
		return nil, err
	}
	bands, n := r.Field.Bands, len(samples.Points)
	r.Gate = make([]field.Verdict, bands.Len())
	for i, z := range samples.Data {
		b := bands.Of(samples.Points[i%n].Y, samples.Points[i%n].X)
		r.Gate[b].Measured++
		r.Gate[b].Error += math.Pow(cmplx.Abs(complex128(z-predicted.Data[i]))/r.Field.BandRMS[b], 2)
	}
	for b, v := range r.Gate {
		miss := v.Error / float64(max(1, v.Measured))
		r.Gate[b] = field.Verdict{Band: bands.Name(b), Measured: v.Measured / samples.Coils, Error: miss, Limit: o.GateLimit, Passed: v.Measured > 0 && miss <= o.GateLimit}
	}
	r.Init, r.Gated = r.KSpace, r.KSpace.Clone()
	for i, z := range r.Predicted.Data {
		if r.Gate[bands.Of(float64(i/samples.Width%samples.Height), float64(i%samples.Width))].Passed {
			r.Gated.Data[i] = z
		}
	}
	r.KSpace = r.Gated
	return r, nil
}
