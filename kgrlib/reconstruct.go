// Package kgrlib reconstructs undersampled multi-coil MRI.
//
// Reconstruct is the KGR paper's Algorithm 1 (Guan, Hu, Hu, Cui, Liang and
// Liu): a field of Gabor-Gaussian primitives between two Hankel projections.
// Joint applies the same two priors at once, and is faster and more accurate.
package kgrlib

import (
	"context"

	"example.com/kgr/backends"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// Reconstruct completes a scan in four stages:
//
//  1. hankel.Project gives a first estimate, Init.
//  2. field.Fit fits a continuous field to Init, anchored to the measured samples.
//  3. field.Gate takes the field in each band where it agrees with them.
//  4. hankel.Refine projects the result once more, with a larger window.
//
// On a noisy scan both projections first improve and then start to fit noise.
// The preset auto therefore hides a few measured samples from all four stages,
// stops each projection where it predicts them best, and adds them at the end.
func Reconstruct(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error) {
	return run(scan, &o, func(in *prepare.Input, r *Result) (err error) {
		seen := in.Scan
		if o.Preset == "auto" {
			seen = holdout.Watch(in.Scan, o.Seed, &o.Init, &o.Final)
		}
		if r.Init, err = r.project(ctx, "first", seen, nil, o.Init); err != nil {
			return err
		}
		r.KSpace = r.Init
		if !o.SkipField {
			if err = r.fit(ctx, seen, r.Init, o.Fit); err != nil {
				return err
			}
			if r.Gated, r.Gate, err = field.Gate(seen, r.Init, r.Predicted, r.Field.Bands, o.GateLimit); err != nil {
				return err
			}
			r.KSpace = r.Gated
		}
		if o.SkipFinal {
			return nil
		}
		if r.KSpace, err = r.project(ctx, "final", seen, r.KSpace, o.Final); err == nil {
			r.KSpace, err = holdout.Polish(ctx, in.Scan, seen, r.KSpace, o.Final)
		}
		return err
	})
}

// run checks and prepares a scan, settles o, calls work, and brings its results back to the scan's own coils.
func run(scan *kspace.Scan, o *Options, work func(*prepare.Input, *Result) error) (*Result, error) {
	in, err := prepare.New(scan, o.Coils)
	if err != nil {
		return nil, err
	}
	if *o, err = o.Settings(in.Scan); err != nil {
		return nil, err
	}
	if _, err := backends.Open(o.Fit.Engine); err != nil {
		return nil, err
	}
	r := &Result{KSpace: in.Scan, Notes: in.Notes}
	if in.Full {
		return r, nil
	}
	if err := work(in, r); err != nil {
		return nil, err
	}
	r.KSpace, r.Init, r.Gated, r.Predicted = in.Finish(r.KSpace), in.Finish(r.Init), in.Finish(r.Gated), in.Expand(r.Predicted)
	return r, nil
}

func (r *Result) project(ctx context.Context, name string, scan, start *kspace.Scan, o hankel.Options) (*kspace.Scan, error) {
	p, err := hankel.Refine(ctx, scan, start, o)
	if err != nil {
		return nil, err
	}
	if p.Capped {
		r.note("the %s projection's rank is capped at %d, three quarters of its columns, because there are few coils", name, p.Rank)
	}
	if o.Watch != nil {
		r.note("held-out samples stopped the %s projection after %d iterations", name, p.Iterations)
	}
	return p.KSpace, nil
}

func (r *Result) fit(ctx context.Context, scan, target *kspace.Scan, o field.Options) error {
	fit, err := field.Fit(ctx, scan, target, o)
	if err != nil {
		return err
	}
	r.Field, r.Loss, r.Engine = fit.Field, fit.Loss, fit.Engine
	r.Predicted, err = r.Field.Grid(ctx, kspace.Point{})
	return err
}
