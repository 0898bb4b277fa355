package baseline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// inImageDomain returns the fit to the coil images: the usual number of atoms, as plain Gaussians.
// They grow if KGR's would.
func inImageDomain(o kgrlib.Options, scan *kspace.Scan) (field.Options, error) {
	fit := o.Fit
	if fit.Start, fit.Primitives, fit.OffGrid = nil, nil, nil; fit.Counts != nil {
		fit.Density = 1
	}
	counts, err := fit.AtomCounts(scan)
	if err != nil {
		return fit, err
	}
	total, acquired := 0, scan.Acquired()
	for _, n := range counts {
		total += n
	}
	spacing := math.Sqrt(float64(acquired.Dx()*acquired.Dy()) / float64(total))
	fit.Edges, fit.Counts, fit.Density = []float64{}, []int{total}, 1
	fit.Primitives, fit.Anchor = []field.Primitive{field.Gaussian(spacing / 2)}, kgrlib.None
	// Plain Gaussians must travel to the edges that they describe, and are cheap.
	const inAll, inARound, leastRate = 600, 60, 0.1
	leastSteps := inAll
	if fit.Growth != nil {
		leastSteps = inARound
	}
	fit.Steps, fit.Rate, fit.Tolerance = max(fit.Steps, leastSteps), max(fit.Rate, leastRate), 0
	fit.Engine, fit.Seed = cmp.Or(fit.Engine, o.Engine), cmp.Or(fit.Seed, o.Seed)
	return fit, fit.Check()
}

// imageGRReads lists the options that ImageGR reads. It chooses each stage's samples and atoms itself.
var imageGRReads = []string{
	"Preset", "Engine", "Seed", "Coils", "HoldOut", "Init", "Fit", "Final",
	"-Init.Start", "-Init.Watch", "-Final.Start", "-Final.Watch",
	"-Fit.Start", "-Fit.OffGrid", "-Fit.Primitives", "-Fit.Anchor", "-Fit.Tolerance",
}

// ImageGR is Algorithm 1 with its field in the image domain, and no gate: Gaussians,
// shared by the coils, are fitted to the images of the first projection, and
// their k-space starts the final projection.
func ImageGR(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	s, err := o.Filled(scan)
	if err != nil {
		return nil, err
	}
	m := method{"image-gr", slices.Clip(imageGRReads)}
	if s.Fit.Counts != nil && o.Fit.Density != 1 {
		m.reads = append(m.reads, "-Fit.Density")
	}
	if s.Fit, err = inImageDomain(s, scan); err != nil {
		return nil, err
	}
	observe := func(own *progress.Observer, stage string) {
		if *own == nil {
			*own = o.Observer.As(stage)
		}
	}
	observe(&s.Init.Observer, "first projection")
	observe(&s.Fit.Observer, "field fit")
	observe(&s.Final.Observer, "final projection")
	return m.runCalibrationFree(ctx, scan, o, func(j *job) (*kspace.Scan, error) {
		seen, held := holdout.Split(j.scan(), s.HoldOut, s.Seed)
		s.Init.Start, s.Init.Watch, s.Final.Watch = nil, held, held
		start, err := hankel.Project(ctx, seen, s.Init)
		if err != nil {
			return nil, err
		}
		fit, images, err := fitImages(ctx, start.KSpace.Images(), s.Fit)
		if err != nil {
			return nil, err
		}
		j.result.Loss, j.result.Engine = fit.Loss, fit.Engine
		s.Final.Start = images.KSpace()
		final, err := hankel.Project(ctx, seen, s.Final)
		if err == nil && held != nil {
			s.Final.Start, s.Final.Watch, s.Final.Iterations = final.KSpace, nil, holdout.PolishIterations
			final, err = hankel.Project(ctx, j.scan(), s.Final)
		}
		if err != nil {
			return nil, err
		}
		return final.KSpace, nil
	})
}

// fitImages fits a field to coil images, as if they were a fully sampled k-space, and returns its own images.
func fitImages(
	ctx context.Context, images *kspace.CoilImages, o field.Options,
) (*field.Result, *kspace.CoilImages, error) {
	target := &kspace.Scan{Coils: images.Coils, Height: images.Height, Width: images.Width, Data: images.Data}
	target.Mask = &kspace.Mask{Height: images.Height, Width: images.Width, On: slices.Repeat([]bool{true}, images.Height*images.Width)}
	target.Region = target.Bounds()
	fit, err := field.Fit(ctx, target, target, o)
	if err != nil {
		return nil, nil, err
	}
	fitted := *images
	fitted.Data = fit.Predicted.Data
	return fit, &fitted, nil
}
