// Package kgrlib reconstructs undersampled multi-coil MRI.
//
// Run is the KGR paper's Algorithm 1 (Guan, Hu, Hu, Cui, Liang and Liu): a field
// of Gabor-Gaussian primitives between two Hankel projections. RunJoint applies
// the same two priors at once, and is faster and more accurate; package joint
// opens it up.
//
// Each method's Run function takes settings of its own, in which zero means
// zero. Reconstruct and Joint are the same methods under the one Options that
// all methods share, in which zero means "the preset's".
package kgrlib

import (
	"context"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// Run completes a scan in four stages:
//
//  1. hankel.Run gives a first estimate, Init.
//  2. field.Run fits a continuous field to Init, anchored to the measured samples.
//  3. field.Gate takes the field in each band where it agrees with them.
//  4. hankel.Run projects the result once more, with a larger window.
//
// On a noisy scan both projections first improve and then start to fit noise.
// Settings.HoldOut therefore hides a few measured samples from all four stages,
// stops each projection where it predicts them best, and adds them at the end.
func Run(ctx context.Context, scan *kspace.Scan, s Settings) (*Result, error) {
	if r, err := unchanged(scan); r != nil || err != nil {
		return r, err
	}
	in, err := prepare.New(scan, s.Coils)
	if err != nil {
		return nil, err
	}
	if err := s.check(in.Scan()); err != nil {
		return nil, err
	}
	s.pass()
	r := &Result{Notes: in.Notes}
	if err := r.stages(ctx, in.Scan(), s); err != nil {
		return nil, err
	}
	r.KSpace, r.Init, r.Gated, r.Predicted = in.Finish(r.KSpace), in.Finish(r.Init), in.Finish(r.Gated), in.Expand(r.Predicted)
	return r, nil
}

func (r *Result) stages(ctx context.Context, scan *kspace.Scan, s Settings) (err error) {
	seen, held := holdout.Gaps(scan, s.HoldOut, s.Seed)
	if held != nil {
		s.Init.Watch, s.Final.Watch = held, held
	}
	if r.Init, err = r.project(ctx, "first", seen, s.Init); err != nil {
		return err
	}
	r.KSpace = r.Init

	if s.Fit.Steps > 0 {
		if err = r.fit(ctx, seen, r.Init, s.Fit); err != nil {
			return err
		}
		if r.Gated, r.Gate, err = field.Gate(seen, r.Init, r.Predicted, r.Field.Bands, s.GateLimit); err != nil {
			return err
		}
		r.KSpace = r.Gated
	}

	if s.Final.Iterations == 0 {
		return nil
	}
	s.Final.Start = r.KSpace
	if r.KSpace, err = r.project(ctx, "final", seen, s.Final); err != nil || held == nil {
		return err
	}
	s.Final.Start, s.Final.Watch, s.Final.Iterations = r.KSpace, nil, holdout.PolishIterations
	polished, err := hankel.Run(ctx, scan, s.Final)
	if err == nil {
		r.KSpace = polished.KSpace
	}
	return err
}

func (r *Result) project(ctx context.Context, name string, scan *kspace.Scan, s hankel.Settings) (*kspace.Scan, error) {
	p, err := hankel.Run(ctx, scan, s)
	if err != nil {
		return nil, err
	}
	if p.Capped {
		r.note("the %s projection's rank is capped at %d, three quarters of its columns, because there are few coils", name, p.Rank)
	}
	if s.Watch != nil {
		r.note("held-out samples stopped the %s projection after %d iterations", name, p.Iterations)
	}
	return p.KSpace, nil
}

func (r *Result) fit(ctx context.Context, scan, target *kspace.Scan, s field.Settings) error {
	fit, err := field.Run(ctx, scan, target, s)
	if err != nil {
		return err
	}
	r.Field, r.Loss, r.Engine = fit.Field, fit.Loss, fit.Engine
	r.Predicted, err = r.Field.Grid(ctx, kspace.Point{})
	return err
}
