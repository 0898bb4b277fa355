package kgrlib

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
)

// wantedFit returns the fit that WantField asks for. It grows, unless the options count its atoms, as the paper's presets do.
func (o Options) wantedFit(data kspace.Measurement) (field.Options, error) {
	filled, err := o.Filled(data)
	if err != nil {
		return field.Options{}, err
	}
	fit := filled.forStages().Fit
	if err := checkFit(fit); err != nil || fit.Counts != nil {
		return fit, err
	}
	fit = o.forStages().Fit
	fit.FlatLoss = true // which is the error that the image has
	if o.Preset == options.NoPreset && fit.Density == 1 {
		fit.Density = 0
	}
	fit.Growth = cmp.Or(fit.Growth, &field.Growth{})
	return fit, nil
}

// hold gives a result a field that stands for it.
func (r *Result) hold(ctx context.Context, data kspace.Measurement, o Options, fit field.Options) error {
	in, err := prepare.New(data, o.Coils)
	if err != nil {
		return err
	}
	if fit.Growth == nil || *fit.Growth != (field.Growth{}) {
		return r.fitResult(ctx, in, fit)
	}
	if r.Noise == 0 {
		problem, err := joint.New(ctx, data, joint.Options{Coils: o.Coils, Seed: o.Seed})
		if err != nil {
			return err
		}
		r.Noise = problem.Noise
	}
	growth := field.Growth{Error: negligible(in.Data, in.Reduce(r.KSpace), r.Noise)}
	if fit.Density != 0 {
		counts, err := field.Options{Density: fit.Density}.AtomCounts(r.KSpace)
		if err != nil {
			return err
		}
		for _, n := range counts {
			growth.Atoms += n
		}
	}
	fit.Growth, fit.Density = &growth, 0
	if err := r.fitResult(ctx, in, fit); err != nil {
		return err
	}
	const clearly = 1.5
	if r.Field.Error > clearly*growth.Error {
		const text = "the field stopped growing %.3g%% from the result, where it takes %.3g%% to stand for it"
		r.Warnings = append(r.Warnings, fmt.Sprintf(text, 100*r.Field.Error, 100*growth.Error))
	}
	return nil
}

// negligible is a relative error that is small beside a result's own. No method can predict the noise
// of the samples that it fills in, so the result is at least that far from a full scan.
func negligible(data kspace.Measurement, result *kspace.Scan, noise float64) float64 {
	const share, finest, coarsest = 0.4, 1e-4, 0.2
	filled := result.Height * result.Width
	if scan, onGrid := data.(*kspace.Scan); onGrid {
		region := scan.Acquired()
		filled = region.Dx()*region.Dy() - scan.Measured().Count()
	}
	unknowable := noise * math.Sqrt(float64(result.Coils*filled))
	return min(max(share*unknowable/result.Norm(), finest), coarsest)
}

// fitResult fits a field to a completed k-space, in the coils that a method works with.
func (r *Result) fitResult(ctx context.Context, in *prepare.Input, s field.Options) error {
	target := in.Reduce(r.KSpace)
	anchor := target
	if samples, offGrid := in.Data.(*kspace.Samples); offGrid {
		s.OffGrid = samples
	} else {
		anchor = in.Scan()
	}
	if err := r.fit(ctx, anchor, target, s); err != nil {
		return err
	}
	r.Predicted = in.Expand(r.Predicted)
	return nil
}

// regrow replaces Algorithm 1's own field, which was fitted to the first estimate, if one is wanted that holds the result.
func (r *Result) regrow(ctx context.Context, data kspace.Measurement, o Options) error {
	if !o.WantField {
		return nil
	}
	fit, err := o.wantedFit(data)
	if err != nil || fit.Growth == nil && r.Field != nil {
		return err
	}
	return r.hold(ctx, data, o, fit)
}
