// Package linalg holds the complex matrix products and factorisations that
// gonum lacks or runs too slowly.
package linalg

import "example.com/kgr/internal/backends/vec"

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

// Adjoint sets m to the conjugate transpose of x.
func (m Matrix) Adjoint(x Matrix) {
	for i := range m.Rows {
		re, im := m.Re[i*m.Stride:][:m.Cols], m.Im[i*m.Stride:][:m.Cols]
		for j := range re {
			re[j], im[j] = x.Re[j*x.Stride+i], -x.Im[j*x.Stride+i]
		}
	}
}

// Mul sets, adds or subtracts x·y in m.
func (m Matrix) Mul(mode vec.Mode, x, y Matrix) { m.product(mode, x, y, false) }

// AdjointMul sets, adds or subtracts xᴴ·y in m.
func (m Matrix) AdjointMul(mode vec.Mode, x, y Matrix) { m.product(mode, x, y, true) }

func (m Matrix) product(mode vec.Mode, x, y Matrix, adjoint bool) {
	const depth = 192 // of one pass along the shared axis, to stay in cache
	plus, minus := vec.Add, vec.Sub
	if mode == vec.Sub {
		plus, minus = minus, plus
	}
	xRow, xCol, imIm, imRe := x.Stride, 1, minus, plus
	if adjoint {
		xRow, xCol, imIm, imRe = 1, x.Stride, plus, minus
	}
	for k := 0; k < y.Rows; k += depth {
		term := func(mode vec.Mode, c, a, b []float32) {
			vec.Gemm(mode, m.Rows, vec.Pad(m.Cols), min(depth, y.Rows-k), c, m.Stride, a[k*xCol:], xRow, xCol, b[k*y.Stride:], y.Stride)
		}
		term(mode, m.Re, x.Re, y.Re)
		term(mode, m.Im, x.Re, y.Im)
		term(imIm, m.Re, x.Im, y.Im)
		term(imRe, m.Im, x.Im, y.Re)
		mode = plus
	}
}
