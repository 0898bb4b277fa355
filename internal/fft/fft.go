// Package fft computes 2-D complex FFTs of any size, sixteen columns at once.
//
// Arrays lie in strips of 16 columns, with real and imaginary planes apart. Factors above 5 become two real matrix
// products or, from 300 on, Bluestein's convolution. A convolution skips two of its four transposes, and its input
// and output are made and used strip by strip.
package fft

import (
	"sync"

	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// square is the length of Lanes rows of a strip.
const square = vec.Lanes * vec.Lanes

// Plan transforms arrays of one size. It is not safe for concurrent use.
type Plan struct {
	Grid
	rows, columns *line
	turned        vec.Complex
	// across is columns.order for a strip whose squares lie one in each strip of turned.
	across []int32
	spare  vec.Complex
	pool   *sync.Pool
}

// New returns a plan for the grid.
func New(g Grid) *Plan {
	p := &Plan{Grid: g, columns: newLine(g.H), rows: newLine(g.W), turned: vec.MakeComplex(g.Len())}
	p.across = p.columns.orderOf(func(y int) int { return y/vec.Lanes*g.Transposed().StripLen() + y%vec.Lanes*vec.Lanes })
	return p
}

// PerWorker returns a plan for each worker of par.For.
func PerWorker(g Grid) []*Plan { return par.PerWorker(func() *Plan { return New(g) }) }

// Forward sets dst[k] = Σ src[n]·exp(−2πi·k·n/N), with no scaling and no
// shift. dst may be src.
func (p *Plan) Forward(dst, src vec.Complex) {
	p.columns.sweep(p.turned, p.Grid, From(src))
	p.rows.sweep(dst, p.Transposed(), From(p.turned))
}

// Inverse is the adjoint of Forward; one after the other multiply by H·W.
func (p *Plan) Inverse(dst, src vec.Complex) { p.Forward(dst.Swapped(), src.Swapped()) }

// InverseColumns applies the inverse transform to the columns alone, and
// writes the result transposed. dst must not be src.
func (p *Plan) InverseColumns(dst, src vec.Complex) {
	p.columns.sweep(dst.Swapped(), p.Grid, From(src.Swapped()))
}

// Source returns the strip of an array that starts at element lo; it may build
// it in scratch. With a Sink, which takes such a strip and may destroy it, work
// before and after a transform is done while the strip is in the cache.
type (
	Source func(scratch vec.Complex, lo int) vec.Complex
	Sink   func(strip vec.Complex, lo int)
)

// From is the Source of an array.
func From(x vec.Complex) Source {
	return func(scratch vec.Complex, lo int) vec.Complex { return x.Slice(lo, lo+len(scratch.Re)) }
}

// Into is the Sink that fills an array.
func Into(x vec.Complex) Sink { return func(strip vec.Complex, lo int) { x.From(lo).Copy(strip) } }

// Spectrum is Forward with a result on the Transposed grid, which is faster.
func (p *Plan) Spectrum(dst vec.Complex, src Source) {
	p.columns.sweep(p.turned, p.Grid, src)
	for lo, size := 0, p.Transposed().StripLen(); lo < p.Len(); lo += size {
		p.rows.transform(dst.Slice(lo, lo+size), p.turned.From(lo), p.rows.order)
	}
}

// Restore is the adjoint of Spectrum.
func (p *Plan) Restore(dst Sink, src vec.Complex) {
	for lo, size := 0, p.Transposed().StripLen(); lo < p.Len(); lo += size {
		p.turnBack(lo, src.From(lo))
	}
	p.finish(dst)
}

// Convolve is Spectrum, a product with real weights, and Restore.
func (p *Plan) Convolve(dst Sink, weights []float32, src Source) {
	p.columns.sweep(p.turned, p.Grid, src)
	for lo, strip := 0, p.rows.scratch; lo < p.Len(); lo += len(strip.Re) {
		p.rows.transform(strip, p.turned.From(lo), p.rows.order)
		strip.Weigh(weights[lo:], strip)
		p.turnBack(lo, strip)
	}
	p.finish(dst)
}

// turnBack undoes the rows' transform on one strip, and transposes each square where it lies.
func (p *Plan) turnBack(lo int, strip vec.Complex) {
	p.rows.transform(p.rows.buf.Swapped(), strip.Swapped(), p.rows.order)
	vec.Transpose(p.turned.From(lo), square, p.rows.buf)
}

// finish undoes the columns' transform on what turnBack left.
func (p *Plan) finish(dst Sink) {
	strip := p.columns.scratch
	for s := range p.Strips() {
		strip.From(p.H * vec.Lanes).Clear()
		p.columns.transform(strip.Swapped(), p.turned.From(s*square).Swapped(), p.across)
		dst(strip, s*p.StripLen())
	}
}
