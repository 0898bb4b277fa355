package baseline

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// ImageGRSettings sets up RunImageGR. Its fields are those of kgrlib.Settings,
// except that Fit is the fit to the coil images, and there is no gate.
type ImageGRSettings struct {
	Coils    coils.Limit
	HoldOut  float64
	Seed     uint64
	Init     hankel.Settings
	Fit      field.Settings
	Final    hankel.Settings
	Observer progress.Observer
}

// DefaultImageGR returns the settings of image-gr for a scan: those of the
// preset auto, with as many plain Gaussians as that has atoms.
func DefaultImageGR(scan *kspace.Scan) (ImageGRSettings, error) {
	s, err := kgrlib.Preset("auto", scan)
	if err != nil {
		return ImageGRSettings{}, err
	}
	return inImageDomain(s, scan)
}

func inImageDomain(s kgrlib.Settings, scan *kspace.Scan) (ImageGRSettings, error) {
	counts, err := s.Fit.AtomCounts(scan)
	if err != nil {
		return ImageGRSettings{}, err
	}
	total, r := 0, scan.Acquired()
	for _, n := range counts {
		total += n
	}
	fit, spacing := s.Fit, math.Sqrt(float64(r.Dx()*r.Dy())/float64(total))
	fit.Edges, fit.Counts, fit.Density = []float64{}, []int{total}, 1
	fit.Primitives, fit.Anchor = []field.Primitive{field.Gaussian(spacing / 2)}, 0
	// Plain Gaussians must travel to the edges that they describe, and are cheap.
	const leastSteps, leastRate = 600, 0.1
	fit.Steps, fit.Rate, fit.Tolerance = max(fit.Steps, leastSteps), max(fit.Rate, leastRate), 0
	return ImageGRSettings{Coils: s.Coils, HoldOut: s.HoldOut, Seed: s.Seed, Init: s.Init, Fit: fit, Final: s.Final}, nil
}

// RunImageGR is Algorithm 1 with its field in the image domain: Gaussians,
// shared by the coils, are fitted to the images of the first projection, and
// their k-space starts the final projection.
func RunImageGR(ctx context.Context, scan *kspace.Scan, s ImageGRSettings) (*kgrlib.Result, error) {
	if err := cmp.Or(checkHoldOut(s.HoldOut), s.Fit.Check()); err != nil {
		return nil, err
	}
	if cmp.Or(s.Init.Start, s.Init.Watch, s.Final.Start, s.Final.Watch) != nil || s.Fit.OffGrid != nil {
		return nil, errors.New("Image-GR chooses each stage's samples itself; leave Start, Watch and OffGrid nil")
	}
	s.Fit.Seed += s.Seed
	for stage, own := range map[string]*progress.Observer{"first projection": &s.Init.Observer, "field fit": &s.Fit.Observer, "final projection": &s.Final.Observer} {
		if *own == nil {
			*own = s.Observer.As(stage)
		}
	}
	return runCalibrationFree(ctx, scan, s.Coils, func(j *job) (*kspace.Scan, error) {
		seen, held := holdout.Split(j.scan(), s.HoldOut, s.Seed)
		s.Init.Watch, s.Final.Watch = held, held
		start, err := hankel.Run(ctx, seen, s.Init)
		if err != nil {
			return nil, err
		}
		fit, images, err := fitImages(ctx, start.KSpace.Images(), s.Fit)
		if err != nil {
			return nil, err
		}
		j.result.Loss, j.result.Engine = fit.Loss, fit.Engine
		s.Final.Start = images.KSpace()
		final, err := hankel.Run(ctx, seen, s.Final)
		if err == nil && held != nil {
			s.Final.Start, s.Final.Watch, s.Final.Iterations = final.KSpace, nil, holdout.PolishIterations
			final, err = hankel.Run(ctx, j.scan(), s.Final)
		}
		if err != nil {
			return nil, err
		}
		return final.KSpace, nil
	})
}

// fitImages fits a field to coil images, as if they were a fully sampled k-space, and returns its own images.
func fitImages(ctx context.Context, images *kspace.CoilImages, s field.Settings) (*field.Result, *kspace.CoilImages, error) {
	target := &kspace.Scan{Coils: images.Coils, Height: images.Height, Width: images.Width, Data: images.Data}
	target.Mask = &kspace.Mask{Height: images.Height, Width: images.Width, On: slices.Repeat([]bool{true}, images.Height*images.Width)}
	target.Region = target.Bounds()
	fit, err := field.Run(ctx, target, target, s)
	if err != nil {
		return nil, nil, err
	}
	fitted, err := fit.Field.Grid(ctx, kspace.Point{})
	if err != nil {
		return nil, nil, err
	}
	return fit, &kspace.CoilImages{Coils: images.Coils, Height: images.Height, Width: images.Width, Data: fitted.Data}, nil
}
