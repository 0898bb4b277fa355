// Package kgrlib reconstructs undersampled multi-coil MRI.
//
// Reconstruct is the KGR paper's Algorithm 1 (Guan, Hu, Hu, Cui, Liang and Liu): a field
// of Gabor-Gaussian primitives between two Hankel projections. Joint applies
// the same two priors at once, and is faster and more accurate; package joint
// opens it up.
//
// Every method takes the one Options, in which zero stands for the default. It has one
// function for each shape of data: X for a scan, XSamples off the grid, and XSeries for frames.
package kgrlib

import (
	"cmp"
	"context"
	"slices"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/review"
	"example.com/kgr/kgrlib/kspace"
)

// Reconstruct completes a scan in four stages:
//
//  1. hankel.Project gives a first estimate, Init.
//  2. field.Fit fits a continuous field to Init, anchored to the measured samples.
//  3. field.Gate takes the field in each band where it agrees with them.
//  4. hankel.Project projects the result once more, with a larger window.
//
// On a noisy scan both projections first improve and then start to fit noise, and
// on a clean one the field may underfit. Options.HoldOut therefore hides a few
// measured samples from all four stages. They stop each projection, say how
// much of stages 3 and 4 to take at each radius, and are added at the end.
//
// With a calibration scan, its maps fill the centre's gaps first.
func Reconstruct(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error) {
	filled, err := o.Filled(scan)
	if err != nil {
		return nil, err
	}
	r, err := unchanged(scan)
	if r == nil && err == nil {
		if r, err = runStages(ctx, scan, filled.forStages()); err == nil {
			err = r.regrow(ctx, scan, o)
		}
	}
	if err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, options.Ignored("kgr", o, o.stageReads(filled)...)...)
	return r, nil
}

// stageReads lists the options that Reconstruct reads, once they have been filled in to some.
func (o Options) stageReads(filled Options) []string {
	reads := []string{"Preset", "Seed", "Coils", "HoldOut", "LowerRank", "Init", "SkipField", "SkipFinal"}
	fromPreset := o.Preset == options.NoPreset // which fills in the stages that are then skipped, too
	if !o.SkipField || fromPreset || o.WantField {
		reads = slices.Concat(reads, []string{"GateLimit", "WantField"}, o.fitReads(filled.Fit))
	}
	if !o.SkipFinal || fromPreset {
		reads = append(reads, "Final", "-Final.Start")
	}
	if filled.HoldOut > 0 {
		reads = append(reads, "-Init.Watch", "-Final.Watch")
	}
	return reads
}

func runStages(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error) {
	in, err := prepare.New(scan, o.Coils)
	if err != nil {
		return nil, err
	}
	if o.Final.Start = nil; o.HoldOut > 0 {
		o.Init.Watch, o.Final.Watch = nil, nil
	}
	if err := o.checkStages(in.Scan()); err != nil {
		return nil, err
	}
	o.Fit = startingIn(in, o.Fit)
	r := &Result{Notes: in.Notes}
	if err := r.complete(ctx, in.Scan(), o); err != nil {
		return nil, err
	}
	r.KSpace, r.Init, r.Gated = in.Finish(r.KSpace), in.Finish(r.Init), in.Finish(r.Gated)
	r.expandField(in)
	r.Warnings = append(r.Warnings, review.Result(in.Original, r.KSpace, o.Init.Start != nil)...)
	return r, nil
}

// checkStages finds, before any work, what cannot run on a prepared scan.
func (o Options) checkStages(scan *kspace.Scan) error {
	err := o.Init.Check(scan)
	if !o.SkipField {
		err = cmp.Or(err, checkFit(o.Fit))
	}
	if !o.SkipFinal {
		err = cmp.Or(err, o.Final.Check(scan))
	}
	return err
}

func (r *Result) complete(ctx context.Context, scan *kspace.Scan, o Options) (err error) {
	if scan, err = r.calibrated(ctx, scan, o); err != nil {
		return err
	}
	st := newStages(scan, o, r)
	if r.Init, err = st.first(ctx); err != nil {
		return err
	}
	r.KSpace = r.Init
	if !o.SkipField {
		if err = r.fit(ctx, st.seen, r.Init, o.Fit); err != nil {
			return err
		}
		if r.Gated, r.Gate, err = st.gate(); err != nil {
			return err
		}
		r.KSpace = r.Gated
	}
	if !o.SkipFinal {
		r.KSpace, err = st.final(ctx, r.KSpace)
	}
	return err
}

func (r *Result) fit(ctx context.Context, scan, target *kspace.Scan, o field.Options) error {
	fit, err := field.Fit(ctx, scan, target, o)
	if err != nil {
		return err
	}
	r.Field, r.Predicted, r.Loss, r.Engine = fit.Field, fit.Predicted, fit.Loss, fit.Engine
	return nil
}

// startingIn returns a fit whose Start, if it is in the caller's coils, is in those that the method works with.
func startingIn(in *prepare.Input, fit field.Options) field.Options {
	coils, _, _ := in.Original.Size()
	if fit.Start != nil && fit.Start.Coils == coils && in.Mixes() {
		fit.Start = fit.Start.Mixed(in.Reduce)
	}
	return fit
}

// expandField takes the field, if there is one, back to the caller's coils.
func (r *Result) expandField(in *prepare.Input) {
	if r.Field != nil && in.Mixes() {
		r.Field, r.Predicted = r.Field.Mixed(in.Expand), in.Expand(r.Predicted)
	}
}
