package nufft

import (
	"context"
	"image"
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// Stage is a plan for some samples, on a grid that holds theirs in its middle.
type Stage struct {
	*Plan
	Samples *kspace.Samples
	corner  image.Point
}

// NewStage returns the stage of checked samples.
func NewStage(s *kspace.Samples) *Stage {
	g := fft.Grid{H: max(64, (s.Height+31)/32*32), W: max(64, (s.Width+31)/32*32)}
	corner, points := image.Pt(g.W/2-s.Width/2, g.H/2-s.Height/2), make([]kspace.Point, len(s.Points))
	for i, p := range s.Points {
		points[i] = kspace.Point{Y: p.Y + float64(corner.Y), X: p.X + float64(corner.X)}
	}
	return &Stage{New(g, points), s, corner}
}

// Images returns each coil's Adjoint.
func (s *Stage) Images(weights []float32) []vec.Complex {
	images := vec.MakeMany(s.Samples.Coils, s.Len())
	par.For(len(images), func(worker, c int) { s.Adjoint(worker, images[c], s.Samples.Coil(c), weights) })
	return images
}

// Density counts the samples nearest to each position of the grid.
func (s *Stage) Density() []float32 {
	density := vec.Make(s.Len())
	for _, p := range s.points {
		density[s.Index(fft.Wrap(int(math.Round(p.Y)), s.H), fft.Wrap(int(math.Round(p.X)), s.W))]++
	}
	return density
}

// KSpace returns the Cartesian k-space of coil images, on the samples' own grid.
func (s *Stage) KSpace(images []vec.Complex) *kspace.Scan {
	out, plan, k := kspace.New(len(images), s.Samples.Height, s.Samples.Width), fft.New(s.Grid), vec.MakeComplex(s.Len())
	for c, x := range images {
		plan.Forward(k, x)
		s.Get(out.Coil(c), k, out.Width, s.corner.Y, s.corner.X, float32(1/math.Sqrt(float64(s.Len()))))
	}
	out.Region = out.Bounds()
	return out
}

// Centre returns up to 24×24 Cartesian samples around the origin, for calibration.
func (s *Stage) Centre(ctx context.Context) (*kspace.Scan, error) {
	areas := s.Areas()
	normal, images := s.Normal(areas), vec.MakeMany(s.Samples.Coils, s.Len())
	err := linalg.NewCG(len(images), s.Len()).Solve(ctx, func(dst, src []vec.Complex) {
		par.For(len(dst), func(worker, c int) {
			dst[c].Copy(src[c])
			normal(worker, dst[c])
		})
	}, nil, images, s.Images(areas), 12)
	k := s.KSpace(images)
	return k.Crop(image.Rect(-12, -12, 12, 12).Add(image.Pt(k.Width/2, k.Height/2)).Intersect(k.Bounds())), err
}

// Sample returns the values of a Cartesian k-space at any points, taking its
// image to lie within the field of view.
func Sample(scan *kspace.Scan, points []kspace.Point) *kspace.Samples {
	out := &kspace.Samples{Coils: scan.Coils, Height: scan.Height, Width: scan.Width, Points: points, Data: make([]complex64, scan.Coils*len(points))}
	s := NewStage(out)
	plans := fft.PerWorker(s.Grid)
	par.For(scan.Coils, func(worker, c int) {
		x := vec.MakeComplex(s.Len())
		s.Put(x, scan.Coil(c), scan.Width, s.corner.Y, s.corner.X, float32(1/math.Sqrt(float64(s.Len()))))
		plans[worker].Inverse(x, x)
		s.Forward(worker, out.Coil(c), x)
	})
	return out
}
