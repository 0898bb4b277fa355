package baseline

import (
	"cmp"
	"context"
	"slices"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// ZeroFill leaves the missing samples at zero.
func ZeroFill(_ context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return method{name: "zero-fill"}.run(scan, o, func(j *job) (*kspace.Scan, error) { return j.scan(), nil })
}

// Gridding weights each off-grid sample by the area that it stands for and
// spreads it onto the grid.
func Gridding(ctx context.Context, samples *kspace.Samples, o kgrlib.Options) (*kgrlib.Result, error) {
	k, err := linop.Grid(samples)
	if err := cmp.Or(err, ctx.Err(), checkOptions(o)); err != nil {
		return nil, err
	}
	return &kgrlib.Result{KSpace: k, Warnings: slices.Concat(samples.Warnings, options.Ignored("gridding", o))}, nil
}
