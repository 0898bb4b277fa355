package kgrlib

import (
	"context"
	"image"

	"example.com/kgr/kgrlib/internal/joint"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// Joint is the method kgr-joint, which is not in the paper. The Hankel
// subspace says which coil vectors S each pixel may take, and a lattice of
// Gabor atoms G what the image ρ may look like; it minimises
//
//	‖M·F·S·ρ − y‖² + Σ w·|G·ρ|²
//
// learns the weights w from ρ, and fills the missing samples with F·S·ρ. The
// noise level comes from held-out samples, so there is nothing to tune. It uses
// a fully sampled centre if there is one, and fills the far side of a
// partial-Fourier scan.
func Joint(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error) {
	if err := scan.Check(); err != nil {
		return nil, err
	}
	scan, mirrored := withMirror(scan)
	return run(scan, &o, func(in *prepare.Input, r *Result) error {
		solved, err := joint.Solve(ctx, in.Scan, joint.Options{Seed: o.Seed, Observer: o.Observer})
		if err != nil {
			return err
		}
		if r.KSpace = solved.KSpace; mirrored {
			r.note("partial Fourier: the far side is filled from the image's smooth phase")
		}
		if !solved.Calibrated {
			r.note("there is no fully sampled centre, so the coil directions come from a Hankel completion")
		}
		r.noteNoise(solved)
		if o.WantField {
			return r.fit(ctx, in.Scan, r.KSpace, o.Fit)
		}
		return nil
	})
}

func (r *Result) noteNoise(solved *joint.Result) {
	r.note("held-out samples set the noise variance to %.2g times the first estimate", solved.Noise)
}

// withMirror widens a lopsided acquired region by its mirror about the echo.
func withMirror(scan *kspace.Scan) (*kspace.Scan, bool) {
	r, echo := scan.Acquired(), scan.Echo()
	twice := echo.Mul(2).Add(image.Pt(1, 1))
	both := r.Union(image.Rectangle{Min: twice.Sub(r.Max), Max: twice.Sub(r.Min)}).Intersect(scan.Bounds())
	const slack = 5 // even sizes and a slightly displaced echo are lopsided too
	if both.Dx() <= r.Dx()+slack {
		both.Min.X, both.Max.X = r.Min.X, r.Max.X
	}
	if both.Dy() <= r.Dy()+slack {
		both.Min.Y, both.Max.Y = r.Min.Y, r.Max.Y
	}
	if both == r {
		return scan, false
	}
	wide := *scan
	wide.Mask, wide.Region = scan.Measured(), both
	return &wide, true
}
