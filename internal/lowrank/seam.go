package lowrank

import (
	"example.com/kgr/internal/backends/fft"
	"example.com/kgr/internal/backends/linalg"
	"example.com/kgr/internal/backends/par"
	"example.com/kgr/internal/backends/vec"
)

// seam holds the few windows that wrap around an edge, lifted explicitly.
// Taking their share out of the circular sums leaves exactly the valid windows.
type seam struct {
	area    int
	index   []int32 // where each window's samples lie
	lifted  linalg.Matrix
	weights linalg.Matrix // lifted·Vᴴ
	basis   linalg.Matrix // Vᴴ
}

const seamBlock = 48

func newSeam(g fft.Grid, coils, window, rank int) *seam {
	s := &seam{area: window * window}
	for y := range g.H {
		for x := range g.W {
			if y > g.H-window || x > g.W-window {
				for p := range s.area {
					s.index = append(s.index, int32(g.Index((y+p/window)%g.H, (x+p%window)%g.W)))
				}
			}
		}
	}
	windows := len(s.index) / s.area
	s.lifted, s.weights, s.basis = linalg.New(windows, coils*s.area), linalg.New(windows, rank), linalg.New(coils*s.area, rank)
	return s
}

func (s *seam) lift(k []vec.Complex) {
	par.Blocks(s.lifted.Rows, seamBlock, func(_, lo, hi int) {
		for c, coil := range k {
			for w := lo; w < hi; w++ {
				at, index := w*s.lifted.Stride+c*s.area, s.index[w*s.area:][:s.area]
				re, im := s.lifted.Re[at:][:len(index)], s.lifted.Im[at:][:len(index)]
				for p, i := range index {
					re[p], im[p] = coil.Re[i], coil.Im[i]
				}
			}
		}
	})
}

// weigh expresses the windows in the subspace v and, if project is set,
// replaces them with their projections.
func (s *seam) weigh(v linalg.Matrix, project bool) {
	par.Blocks(v.Cols, seamBlock, func(_, lo, hi int) { s.basis.Sub(lo, hi, 0, v.Rows).Adjoint(v.Sub(0, v.Rows, lo, hi)) })
	par.Blocks(s.lifted.Rows, seamBlock, func(_, lo, hi int) {
		windows, weights := s.lifted.Sub(lo, hi, 0, v.Cols), s.weights.Sub(lo, hi, 0, v.Rows)
		weights.Mul(vec.Set, windows, s.basis)
		if project {
			windows.Mul(vec.Set, weights, v)
		}
	})
}

// correct takes the seam's share out of columns [lo, hi) of V·HᴴH.
func (s *seam) correct(product linalg.Matrix, lo, hi int) {
	product.AdjointMul(vec.Sub, s.weights, s.lifted.Sub(0, s.lifted.Rows, lo, hi))
}

// subtract takes the projected windows out of coil c's sum.
func (s *seam) subtract(sum vec.Complex, c int) {
	for w := range s.lifted.Rows {
		at, index := w*s.lifted.Stride+c*s.area, s.index[w*s.area:][:s.area]
		re, im := s.lifted.Re[at:][:len(index)], s.lifted.Im[at:][:len(index)]
		for p, i := range index {
			sum.Re[i] -= re[p]
			sum.Im[i] -= im[p]
		}
	}
}
