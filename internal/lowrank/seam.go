package lowrank

import (
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// seam holds the windows that wrap around an edge. Taking their share out of
// the circular sums leaves exactly the valid windows. They form a band along
// each axis, and the few in the corner, which lie in both, are lifted and put back.
type seam struct {
	area              int
	bands             [2]*band
	corner            []int // where each of its windows' samples lie
	lifted, projected linalg.Matrix
	weights           linalg.Matrix // of the subspace's vectors in each of its windows
}

func newSeam(g fft.Grid, channels, window, rank int) *seam {
	s := &seam{area: window * window}
	s.bands[0] = newBand(channels, window, g.H, g.W, g.Index, func(p int) (int, int) { return p / window, p % window })
	s.bands[1] = newBand(channels, window, g.W, g.H, func(x, y int) int { return g.Index(y, x) }, func(p int) (int, int) { return p % window, p / window })
	for y := g.H - window + 1; y < g.H; y++ {
		for x := g.W - window + 1; x < g.W; x++ {
			for p := range s.area {
				s.corner = append(s.corner, g.Index((y+p/window)%g.H, (x+p%window)%g.W))
			}
		}
	}
	windows := len(s.corner) / s.area
	s.lifted, s.projected, s.weights = linalg.New(windows, channels*s.area), linalg.New(windows, channels*s.area), linalg.New(windows, rank)
	return s
}

// eachCorner passes where each of channel c's corner samples lies in the grid and in the lifted matrix.
func (s *seam) eachCorner(c int, visit func(grid, lifted int)) {
	for row := range s.lifted.Rows {
		for p, i := range s.corner[row*s.area:][:s.area] {
			visit(i, row*s.lifted.Stride+c*s.area+p)
		}
	}
}

// blocks returns jobs that call body on both bands' ranges of at most size
// within [0, n(band)). Each band lies at one end of the list, and so stays with one core.
func (s *seam) blocks(n func(*band) int, size int, body func(b *band, lo, hi int)) (int, func(worker, job int)) {
	first := (n(s.bands[0]) + size - 1) / size
	return first + (n(s.bands[1])+size-1)/size, func(_, job int) {
		b := s.bands[0]
		if job >= first {
			b, job = s.bands[1], job-first
		}
		body(b, job*size, min(n(b), (job+1)*size))
	}
}

// gather copies channel c's samples out. They are scattered, so call it while k is in the cache.
func (s *seam) gather(k vec.Complex, c int) {
	for _, b := range s.bands {
		b.gather(k, c)
	}
	s.eachCorner(c, func(grid, lifted int) { s.lifted.Set(lifted, k.At(grid)) })
}

// load makes the windows from the gathered channels.
func (s *seam) load() {
	par.For(s.blocks(func(b *band) int { return b.samples.Rows }, 24, (*band).arrange))
}

// correlateJobs fill the bands' tables from the loaded windows. They and setFilter overwrite each other's state.
func (s *seam) correlateJobs() (int, func(worker, job int)) {
	return s.blocks(func(b *band) int { return b.window }, 1, func(b *band, lag, _ int) { b.correlate(lag) })
}

// correct takes the correlated windows out of gram, which is channel c's rows of the circular HᴴH.
func (s *seam) correct(worker int, gram linalg.Matrix, c int) {
	gram.AdjointMul(vec.Add, s.lifted.Sub(0, s.lifted.Rows, c*s.area, (c+1)*s.area), s.lifted)
	for _, b := range s.bands {
		b.correct(worker, gram, c)
	}
}

// setFilter prepares filterJobs from p, which is channel c's rows of the projector.
func (s *seam) setFilter(worker int, p linalg.Matrix, c int) {
	for _, b := range s.bands {
		b.setFilter(worker, p, c)
	}
}

// filterJobs multiply the loaded windows by the projector VᴴV.
func (s *seam) filterJobs(v linalg.Matrix) (int, func(worker, job int)) {
	n, bands := s.blocks(func(b *band) int { return b.out.Rows }, 24, (*band).filter)
	return n + 1, func(worker, job int) {
		if job > 0 {
			bands(worker, job-1)
			return
		}
		for i := range s.weights.Rows {
			for j := range v.Rows {
				s.weights.Row(i).Set(j, v.Row(j).Dot(s.lifted.Row(i)))
			}
		}
		s.projected.Mul(vec.Set, s.weights, v)
	}
}

// subtract takes the filtered windows out of channel c's sum.
func (s *seam) subtract(sum vec.Complex, c int) {
	for _, b := range s.bands {
		b.subtract(sum, c)
	}
	s.eachCorner(c, func(grid, lifted int) { sum.Set(grid, sum.At(grid)+s.projected.At(lifted)) })
}
