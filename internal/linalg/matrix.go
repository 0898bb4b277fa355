// Package linalg holds the complex matrix products and factorisations that
// gonum lacks or runs too slowly.
package linalg

import (
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// panelWidth is the number of columns of a product that make one parallel job.
const panelWidth = 2 * vec.Lanes

// Matrix is a row-major complex matrix. Its rows are padded with zeros.
type Matrix struct {
	Rows, Cols, Stride int
	vec.Complex
}

// New returns a matrix of zeros.
func New(rows, cols int) Matrix {
	stride := vec.Pad(cols)
	if stride%64 == 0 { // rows a power of two apart would share cache sets
		stride += vec.Lanes
	}
	return Matrix{rows, cols, stride, vec.MakeComplex(rows*stride + vec.Lanes)}
}

// Row returns row i with its padding, sharing memory.
func (m Matrix) Row(i int) vec.Complex { return m.Slice(i*m.Stride, i*m.Stride+vec.Pad(m.Cols)) }

// Sub returns rows [r0, r1) and columns [c0, c1), sharing memory.
func (m Matrix) Sub(r0, r1, c0, c1 int) Matrix {
	return Matrix{r1 - r0, c1 - c0, m.Stride, m.Slice(r0*m.Stride+c0, len(m.Re))}
}

// Mul sets, adds or subtracts x·y in m.
func (m Matrix) Mul(mode vec.Mode, x, y Matrix) { m.product(mode, x, y, false) }

// AdjointMul sets, adds or subtracts xᴴ·y in m.
func (m Matrix) AdjointMul(mode vec.Mode, x, y Matrix) { m.product(mode, x, y, true) }

// Gram sets m = xᴴ·x, on all cores.
func (m Matrix) Gram(x Matrix) {
	par.Blocks(m.Cols, panelWidth, func(_, lo, hi int) { m.Sub(0, m.Rows, lo, hi).AdjointMul(vec.Set, x, x.Sub(0, x.Rows, lo, hi)) })
}

func (m Matrix) product(mode vec.Mode, x, y Matrix, adjoint bool) {
	const depth = 128 // of one pass along the shared axis, to stay in cache
	c, factor, xRow, xCol := m.Complex, y.Complex, x.Stride, 1
	if adjoint {
		c, factor, xRow, xCol = c.Swapped(), factor.Swapped(), 1, x.Stride
	}
	for k := 0; k < y.Rows; k += depth {
		vec.Product(mode, m.Rows, vec.Pad(m.Cols), min(depth, y.Rows-k), c, m.Stride, x.From(k*xCol), xRow, xCol, factor.From(k*y.Stride), y.Stride)
		mode = max(mode, vec.Add)
	}
}
