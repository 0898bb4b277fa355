package kgrlib

import (
	"context"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
)

// RunJoint is the method kgr-joint, which is not in the paper, for a scan or for
// off-grid samples. It is joint.New and then Solve, so there is nothing to tune.
func RunJoint(ctx context.Context, data kspace.Measurement, s joint.Settings) (*Result, error) {
	if err := prepare.Check(data); err != nil {
		return nil, err
	}
	wide, _ := prepare.WithMirror(data) // a partial-Fourier scan always has something to fill
	if r, err := unchanged(wide); r != nil || err != nil {
		return r, err
	}
	problem, err := joint.New(ctx, data, s)
	if err != nil {
		return nil, err
	}
	solved, err := problem.Solve(ctx)
	if err != nil {
		return nil, err
	}
	r := &Result{KSpace: solved.KSpace, Maps: solved.Maps, Image: solved.Image, Noise: solved.Noise}
	r.Notes, r.Warnings = problem.Notes, solved.Warnings
	return r, nil
}

// fitResult fits a field to a completed k-space, in the coils that a method works with.
func (r *Result) fitResult(ctx context.Context, in *prepare.Input, s field.Settings) error {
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
