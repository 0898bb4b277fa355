package kgrlib

import (
	"context"
	"errors"
	"fmt"

	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/review"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
)

// Result holds a reconstruction and each stage's output. What a method does not compute is nil.
type Result struct {
	// KSpace is the completed scan, with every measured sample bit for bit.
	KSpace *kspace.Scan
	// Init is the paper's K_init, Predicted the field on the grid, and Gated K_aug.
	Init, Predicted, Gated *kspace.Scan
	// Field is in the scan's own coils, also if those were compressed for its fit.
	Field *field.Field
	// Loss holds each band's loss at each step of the fit.
	Loss [][]float64
	Gate []field.Verdict
	// Engine says where the field was computed.
	Engine string
	// Notes says what the method decided by itself.
	Notes []string

	// Warnings names options that were ignored, and reasons to doubt the result.
	Warnings []string
	// Maps are the method's sensitivity maps, in the scan's coils and on its
	// grid, and Image is KSpace combined through them, with its phase. For a
	// method without maps, Combine fills them in.
	Maps  *kspace.Maps
	Image *kspace.ComplexImage
	// Noise is kgr-joint's noise level; see joint.Problem. For other methods, Combine fills it in.
	Noise float64
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// unchanged returns the result of a scan that has nothing to fill, and else nil.
func unchanged(data kspace.Measurement) (*Result, error) {
	if err := prepare.Check(data); err != nil {
		return nil, err
	}
	if scan, onGrid := data.(*kspace.Scan); onGrid && scan.Full() {
		return &Result{KSpace: scan.Clone(), Notes: []string{review.NothingToFill(scan)}, Warnings: review.Input(scan)}, nil
	}
	return nil, nil
}

// Combine fills in whichever of Maps, Image and Noise the method left out; data
// is what it was given. The maps are estimated from the completed k-space, and
// the noise level is the one that kgr-joint would find.
//
// With maps of your own, Image is made anew through those. To compare the phase
// of two scans, give both the same.
func (r *Result) Combine(ctx context.Context, data kspace.Measurement, maps *kspace.Maps) error {
	if err := errors.Join(prepare.Check(data), r.KSpace.Check()); err != nil {
		return err
	}
	if err := r.findNoise(ctx, data, joint.Options{}); err != nil {
		return err
	}
	if maps != nil && maps != r.Maps {
		return r.combineThrough(maps, data)
	}
	var err error
	if r.Maps == nil {
		if r.Maps, err = coils.Estimate(ctx, r.KSpace, coils.Options{}); err != nil {
			return err
		}
	}
	if r.Image == nil {
		r.Image, err = coils.Image(r.KSpace, r.Maps)
	}
	return err
}

// findNoise fills in Noise, if the method left it out.
func (r *Result) findNoise(ctx context.Context, data kspace.Measurement, o joint.Options) error {
	if r.Noise != 0 {
		return nil
	}
	problem, err := joint.New(ctx, data, o)
	if err != nil {
		return err
	}
	r.Noise = problem.Noise
	return nil
}

func (r *Result) combineThrough(maps *kspace.Maps, data kspace.Measurement) error {
	if err := prepare.CheckMaps(maps, data); err != nil {
		return err
	}
	image, err := coils.Image(r.KSpace, maps)
	if err != nil {
		return err
	}
	r.Maps, r.Image = maps, image
	r.Warnings = append(r.Warnings, prepare.Misfit(data, maps, image, true)...)
	return nil
}
