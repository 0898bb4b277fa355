package lowrank

import (
	"example.com/kgr/internal/backends/fft"
	"example.com/kgr/internal/backends/linalg"
	"example.com/kgr/internal/backends/par"
	"example.com/kgr/internal/backends/vec"
)

// seam holds the windows that wrap around an edge. Taking their share out of
// the circular sums leaves exactly the valid windows. They form a band along
// each axis, and the few in the corner, which lie in both, are lifted and put back.
type seam struct {
	coils, area       int
	bands             [2]*band
	corner            []int // where each of its windows' samples lie
	lifted, projected linalg.Matrix
}

func newSeam(g fft.Grid, coils, window int) *seam {
	s := &seam{coils: coils, area: window * window}
	s.bands[0] = newBand(coils, window, g.H, g.W, g.Index, func(p int) (int, int) { return p / window, p % window })
	s.bands[1] = newBand(coils, window, g.W, g.H, func(x, y int) int { return g.Index(y, x) }, func(p int) (int, int) { return p % window, p / window })
	for y := g.H - window + 1; y < g.H; y++ {
		for x := g.W - window + 1; x < g.W; x++ {
			for p := range s.area {
				s.corner = append(s.corner, g.Index((y+p/window)%g.H, (x+p%window)%g.W))
			}
		}
	}
	s.lifted, s.projected = linalg.New(len(s.corner)/s.area, coils*s.area), linalg.New(len(s.corner)/s.area, coils*s.area)
	return s
}

// eachCorner passes where each of coil c's corner samples lies in the grid and in the lifted matrix.
func (s *seam) eachCorner(c int, visit func(grid, lifted int)) {
	for row := range s.lifted.Rows {
		for p, i := range s.corner[row*s.area:][:s.area] {
			visit(i, row*s.lifted.Stride+c*s.area+p)
		}
	}
}

// eachBlock calls body on both bands' ranges of at most size within [0, n(band)).
func (s *seam) eachBlock(n func(*band) int, size int, body func(b *band, lo, hi int)) {
	first := (n(s.bands[0]) + size - 1) / size * size
	par.Blocks(first+n(s.bands[1]), size, func(_, lo, hi int) {
		if lo < first {
			body(s.bands[0], lo, min(hi, n(s.bands[0])))
		} else {
			body(s.bands[1], lo-first, hi-first)
		}
	})
}

// gather copies coil c's samples out. They are scattered, so call it while k is in the cache.
func (s *seam) gather(k vec.Complex, c int) {
	for _, b := range s.bands {
		b.gather(k, c)
	}
	s.eachCorner(c, func(grid, lifted int) { s.lifted.Set(lifted, k.At(grid)) })
}

// load makes the windows from the gathered coils.
func (s *seam) load() {
	s.eachBlock(func(b *band) int { return b.samples.Rows }, 24, (*band).arrange)
}

// correct takes the loaded windows out of the circular HᴴH.
func (s *seam) correct(gram linalg.Matrix) {
	s.eachBlock(func(b *band) int { return b.window }, 1, func(b *band, lag, _ int) { b.correlate(lag) })
	gram.Gram(vec.Add, s.lifted)
	par.For(s.coils, func(worker, c int) {
		for _, b := range s.bands {
			b.correct(worker, gram, c)
		}
	})
}

// setFilter prepares filter for the projector p. It and correct overwrite each other's state.
func (s *seam) setFilter(p linalg.Matrix) {
	par.For(len(s.bands)*s.coils, func(worker, i int) { s.bands[i/s.coils].setFilter(worker, p, i%s.coils) })
}

// filter multiplies the loaded windows by the projector p.
func (s *seam) filter(p linalg.Matrix) {
	s.eachBlock(func(b *band) int { return b.out.Rows }, 24, (*band).filter)
	par.Blocks(p.Cols, linalg.Panel, func(_, lo, hi int) {
		s.projected.Sub(0, s.lifted.Rows, lo, hi).Mul(vec.Set, s.lifted, p.Sub(0, p.Rows, lo, hi))
	})
}

// subtract takes the filtered windows out of coil c's sum.
func (s *seam) subtract(sum vec.Complex, c int) {
	for _, b := range s.bands {
		b.subtract(sum, c)
	}
	s.eachCorner(c, func(grid, lifted int) { sum.Set(grid, sum.At(grid)+s.projected.At(lifted)) })
}
