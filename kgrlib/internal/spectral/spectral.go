// Package spectral solves weighted least squares for an image of one or more planes. It holds each plane as its own
// unitary k-space, on the transposed grid. There an MRI operator is nearly diagonal, and a Gabor atom is local.
package spectral

import (
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// Estimate is the image that a solver has reached.
type Estimate struct {
	// Grid is that of the image.
	Grid fft.Grid
	// Planes holds the k-space of each, over Unit. That keeps their squares from overflowing or vanishing.
	Planes []vec.Complex
	Unit   float64
	// Density returns the diagonal of AᴴA, laid out like the planes.
	Density func() [][]float32

	in []vec.Complex // scratch for pixels
}

// Pixels returns the image of each plane, over Unit, in the kernels' layout. They last until the solver goes on.
func (e *Estimate) Pixels() []vec.Complex {
	par.For(len(e.Planes), func(_, i int) {
		plan := fft.Borrow(e.Grid)
		defer plan.Release()
		plan.Restore(fft.Into(e.in[i]), e.Planes[i])
		e.in[i].Scale(e.Grid.Unitary())
	})
	return e.in
}

// Image returns a copy of the estimate.
func (e *Estimate) Image() *kspace.ComplexImage {
	g, pixels := e.Grid, e.Pixels()
	x := kspace.NewComplexImage(len(pixels), g.H, g.W)
	par.For(len(pixels), func(_, i int) { g.Get(x.Set(i), pixels[i], g.W, -g.H/2, -g.W/2, float32(e.Unit)) })
	return x
}

// load sets some planes to the k-space of an image, in the estimate's units.
func (e *Estimate) load(planes []vec.Complex, x *kspace.ComplexImage) {
	g := e.Grid
	par.For(len(planes), func(_, i int) {
		plan := fft.Borrow(g)
		defer plan.Release()
		planes[i].Clear()
		g.Put(planes[i], x.Set(i), g.W, -g.H/2, -g.W/2, float32(1/e.Unit))
		plan.Spectrum(planes[i], fft.From(planes[i]))
		planes[i].Scale(g.Unitary())
	})
}

// Misfit is AᴴA.
type Misfit interface {
	// Apply sets dst from src, which both hold pixels. It has loop run its long jobs.
	Apply(dst, src []vec.Complex, loop func(n int, job func(worker, i int)))
	// Diagonal is that of the operator in k-space.
	Diagonal() [][]float32
}

// Penalty is the matrix of a prior's weighted sum of squares. Any of its parts may be nil.
type Penalty struct {
	// Layers is the part that acts on k-space.
	Layers []Layer
	// Pixels adds the part that acts on pixels to dst.
	Pixels func(dst, src []vec.Complex)
	// Diagonal adds the matrix's diagonal in k-space to dst. Without it there is no preconditioner.
	Diagonal func(dst [][]float32)
}

// Plus returns the sum of two penalties.
func (p Penalty) Plus(q Penalty) Penalty {
	sum := Penalty{Layers: slices.Concat(p.Layers, q.Layers)}
	sum.Pixels = func(dst, src []vec.Complex) {
		for _, term := range [2]Penalty{p, q} {
			if term.Pixels != nil {
				term.Pixels(dst, src)
			}
		}
	}
	if p.Diagonal != nil && q.Diagonal != nil {
		sum.Diagonal = func(dst [][]float32) {
			p.Diagonal(dst)
			q.Diagonal(dst)
		}
	}
	return sum
}

// Layer is some short jobs that may run at once. Add adds one job's share to dst.
type Layer struct {
	Jobs int
	Add  func(worker int, dst, src []vec.Complex, job int)
}
