package baseline

import (
	"cmp"
	"context"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/nufft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/kspace"
)

// Gridding weights each off-grid sample by the area that it stands for and
// spreads it onto the grid.
func Gridding(ctx context.Context, samples *kspace.Samples, _ kgrlib.Options) (*kgrlib.Result, error) {
	if err := samples.Check(); err != nil {
		return nil, err
	}
	stage := nufft.NewStage(samples)
	return &kgrlib.Result{KSpace: stage.KSpace(stage.Images(stage.Areas()))}, ctx.Err()
}

// CGSENSE solves the density-weighted least-squares problem for off-grid
// samples with one set of maps (Pruessmann et al., 2001). Stopping after 15
// steps (o.Iterations) regularises it; o.Weight adds a Tikhonov term.
func CGSENSE(ctx context.Context, samples *kspace.Samples, o kgrlib.Options) (*kgrlib.Result, error) {
	if err := samples.Check(); err != nil {
		return nil, err
	}
	peak := (&kspace.Scan{Data: samples.Data}).Peak()
	scaled := *samples
	scaled.Data = (&kspace.Scan{Data: samples.Data}).Scaled(1 / peak).Data
	stage := nufft.NewStage(&scaled)
	centre, err := stage.Centre(ctx)
	if err != nil {
		return nil, err
	}
	m, err := espirit.Estimate(ctx, centre, stage.Grid, 1, 1e-3)
	if err != nil {
		return nil, err
	}
	areas, maps := stage.Areas(), m.Sets[0]
	normal, images, x, b := stage.Normal(areas), stage.Images(areas), vec.MakeMany(1, stage.Len()), vec.MakeMany(1, stage.Len())
	combine := func(dst vec.Complex) {
		for c, image := range images {
			dst.ConjMulAdd(maps[c], image)
		}
	}
	combine(b[0])
	err = linalg.NewCG(1, stage.Len()).Solve(ctx, func(dst, src []vec.Complex) {
		par.For(len(images), func(worker, c int) {
			images[c].Mul(maps[c], src[0])
			normal(worker, images[c])
		})
		dst[0].Combine(float32(o.Weight), src[0], 0, src[0])
		combine(dst[0])
	}, nil, x, b, cmp.Or(o.Iterations, 15))
	if err != nil {
		return nil, err
	}
	for c := range images {
		images[c].Mul(maps[c], x[0])
	}
	return &kgrlib.Result{KSpace: stage.KSpace(images).Scaled(peak)}, nil
}
