package espirit

import (
	"cmp"
	"context"
	"fmt"
	"image"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/frontend"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// Side is the most samples, along each axis, that calibration uses.
const Side = 24

// GriddingSteps is the number of CG steps that take the centre of off-grid samples to the grid.
const GriddingSteps = 12

// Around returns a square around a point.
func Around(p image.Point, side int) image.Rectangle {
	return image.Rect(-side/2, -side/2, side/2, side/2).Add(p)
}

// Patch returns up to Side×Side known samples around the k-space centre of a checked measurement, or of its reference.
func Patch(ctx context.Context, data kspace.Measurement) (*kspace.Scan, error) {
	scan, onGrid := data.(*kspace.Scan)
	if !onGrid {
		return griddedPatch(ctx, sense.Padded(data), data)
	}
	scan = cmp.Or(scan.Reference, scan)
	r := scan.Calibration(Side)
	if min(r.Dx(), r.Dy()) < Window+2 {
		const text = "%w, and this scan has %d×%d; use a calibration-free method (kgr, kgr-joint, sake), " +
			"give a calibration scan with %s, or sample the centre"
		return nil, fault.Errorf(text,
			frontend.ErrNoCentre, r.Dy(), r.Dx(), fault.Argument("calibration"))
	}
	return scan.Crop(r), nil
}

// griddedPatch is Patch for off-grid samples on their stage: it grids each coil by least squares.
func griddedPatch(ctx context.Context, stage *sense.Stage, data kspace.Measurement) (*kspace.Scan, error) {
	convolve, rhs := stage.Convolution(stage.Areas()), stage.Images(data, stage.Areas())
	normal := func(dst, src []vec.Complex) {
		par.For(len(dst), func(_, c int) { convolve(fft.Into(dst[c]), fft.From(src[c])) })
	}
	images := vec.MakeMany(len(rhs), stage.Len())
	if err := linalg.NewCG(len(images), stage.Len()).Solve(ctx, normal, nil, images, rhs, GriddingSteps); err != nil {
		return nil, err
	}
	k := stage.KSpace(images)
	patch := k.Crop(Around(image.Pt(k.Width/2, k.Height/2), Side).Intersect(k.Bounds()))
	if patch.Check() != nil {
		const text = "%w, and the trajectory leaves it empty; check the trajectory and the grid's size"
		return nil, fmt.Errorf(text, frontend.ErrNoCentre)
	}
	return patch, nil
}
