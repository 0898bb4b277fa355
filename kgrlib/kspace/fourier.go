package kspace

import (
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// Image is a real image, row by row.
type Image struct {
	Height, Width int
	Pix           []float32
}

// NewImage returns a black image.
func NewImage(height, width int) *Image { return &Image{height, width, make([]float32, height*width)} }

// IFFT is the inverse transform of each plane. It is unitary and centred: index
// n/2, rounded down, is the origin in both domains.
func (s *Scan) IFFT() *Scan { return s.transform((*fft.Plan).Inverse) }

// FFT undoes IFFT.
func (s *Scan) FFT() *Scan { return s.transform((*fft.Plan).Forward) }

func (s *Scan) transform(run func(p *fft.Plan, dst, src vec.Complex)) *Scan {
	out, g := New(s.Coils, s.Height, s.Width), fft.Grid{H: s.Height, W: s.Width}
	plan := par.OnDemand(func() *fft.Plan { return fft.New(g) })
	scratch := par.OnDemand(func() vec.Complex { return vec.MakeComplex(g.Len()) })
	scale := float32(1 / math.Sqrt(float64(g.H*g.W)))
	par.For(s.Coils, func(worker, c int) {
		a := scratch(worker)
		g.Put(a, s.Coil(c), g.W, -g.H/2, -g.W/2, scale)
		run(plan(worker), a, a)
		g.Get(out.Coil(c), a, g.W, -g.H/2, -g.W/2, 1)
	})
	return out
}

// RSS returns the root sum of squares of the coil images.
func (s *Scan) RSS() *Image { return s.IFFT().Magnitude() }

// Magnitude returns the root sum of squares of the samples themselves.
func (s *Scan) Magnitude() *Image {
	out := NewImage(s.Height, s.Width)
	for i, p := range s.Power() {
		out.Pix[i] = float32(math.Sqrt(p))
	}
	return out
}
