package baseline

import (
	"context"
	"math"
	"slices"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/kspace"
)

// ImageGR is Algorithm 1 with its field in the image domain: as many plain
// Gaussians as KGR would use, shared by the coils, are fitted to the images of
// the first projection, and their k-space starts the final projection.
func ImageGR(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return run(scan, o, func(s *kspace.Scan, r *kgrlib.Result) (*kspace.Scan, error) {
		o, err := o.Settings(s)
		if err != nil {
			return nil, err
		}
		seen := s
		if o.Preset == "auto" {
			seen = holdout.Watch(s, o.Seed, &o.Init, &o.Final)
		}
		start, err := hankel.Project(ctx, seen, o.Init)
		if err != nil {
			return nil, err
		}
		fit, err := fitImages(ctx, s, start.KSpace.IFFT(), o.Fit)
		if err != nil {
			return nil, err
		}
		images, err := fit.Field.Grid(ctx, kspace.Point{})
		if err != nil {
			return nil, err
		}
		r.Loss, r.Engine = fit.Loss, fit.Engine
		final, err := hankel.Refine(ctx, seen, images.FFT(), o.Final)
		if err != nil {
			return nil, err
		}
		return holdout.Polish(ctx, s, seen, final.KSpace, o.Final)
	})
}

func fitImages(ctx context.Context, s, images *kspace.Scan, o field.Options) (*field.Result, error) {
	counts, err := field.Counts(s, o)
	if err != nil {
		return nil, err
	}
	total := 0
	for _, n := range counts {
		total += n
	}
	images.Mask, images.Region = &kspace.Mask{Height: s.Height, Width: s.Width, On: slices.Repeat([]bool{true}, s.Height*s.Width)}, s.Bounds()
	spacing := math.Sqrt(float64(s.Height*s.Width) / float64(total))
	o.Edges, o.Counts, o.Primitives, o.Anchor = []float64{}, []int{total}, []field.Primitive{field.Gaussian(spacing / 2)}, -1
	// Plain Gaussians must travel to the edges that they describe, and are cheap.
	o.Steps, o.Rate, o.Tolerance = max(o.Steps, 600), max(o.Rate, 0.1), 0
	return field.Fit(ctx, images, images, o)
}
