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

// wantedFit returns the fit that WantField asks for. Only under the paper's presets does it not grow.
func (o Options) wantedFit(data kspace.Measurement) (field.Options, error) {
	filled, err := o.Filled(data)
	if err != nil {
		return field.Options{}, err
	}
	if published := filled.forStages().Fit; published.Growth == nil {
		return published, checkFit(published)
	}
	fit := o.forStages().Fit
	fit.FlatLoss = true // which is the error that the image has
	if _, offGrid := data.(*kspace.Samples); offGrid && fit.Start == nil {
		fit.Edges = filled.Fit.Edges // for the gate
	}
	growth, density := o.wantedLimits()
	if growth.Atoms == 0 && density != 0 {
		growth.Atoms, err = usualAtoms(gridOf(data), density)
		fit.Density = 1
	}
	fit.Growth = &growth
	return fit, cmp.Or(err, checkFit(fit))
}

// wantedLimits returns the limits that the caller has set on a wanted field. A density of zero is none.
func (o Options) wantedLimits() (growth field.Growth, density float64) {
	if o.Fit.Growth != nil {
		growth = *o.Fit.Growth
	}
	filledIn := o.Preset == options.NoPreset // then the number of atoms, and a density of 1, are stage 2's
	if filledIn {
		growth.Atoms = 0
	}
	if o.Fit.Counts != nil || filledIn && o.Fit.Density == 1 {
		return growth, 0
	}
	return growth, o.Fit.Density
}

// hold gives a result a field that stands for it, as far as the fit's limits allow.
func (r *Result) hold(ctx context.Context, in *prepare.Input, o Options, fit field.Options) error {
	target := in.Reduce(r.KSpace)
	ownGoal := fit.Growth != nil && !(fit.Growth.Error > 0)
	if ownGoal {
		if err := r.findNoise(ctx, in.Original, joint.Options{Coils: o.Coils, Seed: o.Seed}); err != nil {
			return err
		}
		fit.Growth.Error = negligible(in.Data, target, r.Noise)
	}
	anchor := target
	if samples, offGrid := in.Data.(*kspace.Samples); offGrid {
		fit.OffGrid = samples
	} else {
		anchor = in.Scan()
	}
	if err := r.fit(ctx, anchor, target, startingIn(in, fit)); err != nil {
		return err
	}
	const clearly = 1.5
	if ownGoal && r.Field.Error > clearly*fit.Growth.Error {
		const text = "the field stopped growing %.3g%% from the result, and would stand for it only within %.3g%%"
		r.Warnings = append(r.Warnings, fmt.Sprintf(text, 100*r.Field.Error, 100*fit.Growth.Error))
	}
	r.expandField(in)
	r.Field.Error = r.Predicted.Minus(r.KSpace).Norm() / r.KSpace.Norm() // with what compression dropped
	return nil
}

// negligible is a relative error that is small beside a result's own. No method can predict the noise
// of the samples that it fills in, so the result is at least that far from a full scan.
func negligible(data kspace.Measurement, result *kspace.Scan, noise float64) float64 {
	const share, finest, coarsest = 0.36, 1e-4, 0.2
	filled := result.Height * result.Width
	if scan, onGrid := data.(*kspace.Scan); onGrid {
		region := scan.Acquired()
		filled = region.Dx()*region.Dy() - scan.Measured().Count()
	}
	unknowable := noise * math.Sqrt(float64(result.Coils*filled))
	return min(max(share*unknowable/result.Norm(), finest), coarsest)
}

// regrow replaces Algorithm 1's own field, which was fitted to the first estimate,
// if one is wanted that holds the result.
func (r *Result) regrow(ctx context.Context, scan *kspace.Scan, o Options) error {
	if !o.WantField {
		return nil
	}
	fit, err := o.wantedFit(scan)
	if err != nil || fit.Growth == nil && r.Field != nil {
		return err
	}
	in, err := prepare.New(scan, o.Coils)
	if err != nil {
		return err
	}
	return r.hold(ctx, in, o, fit)
}
