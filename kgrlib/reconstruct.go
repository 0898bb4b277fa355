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
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/review"
	"example.com/kgr/kgrlib/kspace"
)

// Run completes a scan in four stages:
//
//  1. hankel.Run gives a first estimate, Init.
//  2. field.Run fits a continuous field to Init, anchored to the measured samples.
//  3. field.Gate takes the field in each band where it agrees with them.
//  4. hankel.Run projects the result once more, with a larger window.
//
// On a noisy scan both projections first improve and then start to fit noise, and
// on a clean one the field may underfit. Settings.HoldOut therefore hides a few
// measured samples from all four stages. They stop each projection, say how
// much of stages 3 and 4 to take at each radius, and are added at the end.
//
// With a Reference, its maps fill the centre's gaps first.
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
	if err := r.complete(ctx, in.Scan(), s); err != nil {
		return nil, err
	}
	r.KSpace, r.Init, r.Gated, r.Predicted = in.Finish(r.KSpace), in.Finish(r.Init), in.Finish(r.Gated), in.Expand(r.Predicted)
	r.Warnings = append(r.Warnings, review.Result(in.Original, r.KSpace, s.Init.Start != nil)...)
	return r, nil
}

func (r *Result) complete(ctx context.Context, scan *kspace.Scan, s Settings) (err error) {
	if scan, err = r.calibrated(ctx, scan, s); err != nil {
		return err
	}
	st := newStages(scan, s, r)
	if r.Init, err = st.first(ctx); err != nil {
		return err
	}
	r.KSpace = r.Init
	if s.Fit.Steps > 0 {
		if err = r.fit(ctx, st.seen, r.Init, s.Fit); err != nil {
			return err
		}
		if r.Gated, r.Gate, err = st.gate(); err != nil {
			return err
		}
		r.KSpace = r.Gated
	}
	if s.Final.Iterations > 0 {
		r.KSpace, err = st.final(ctx, r.KSpace)
	}
	return err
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
