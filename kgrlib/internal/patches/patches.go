// Package patches holds the kernels of a low-rank term across frames. Each cell of 4×4 pixels
// weighs its frames by the inverse of their covariance in the patch around it.
package patches

import (
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/spectral"
)

// A cell's pixels fill one vector. A slab is a cell's rows in one strip of the grid, which lie together in memory.
const (
	Side    = 4
	cells   = vec.Lanes / Side // in a slab
	slabLen = Side * vec.Lanes
)

// Rule gives a cell the matrix Gain·(covariance + Floor)⁻¹. The covariance is in units of the
// noise's variance. Along each axis, a share Near of it comes from the two neighbouring cells.
type Rule struct{ Gain, Floor, Near float32 }

// Penalty acts on the first set of an image that is ordered (frame, set), on a grid whose sides are multiples of 16.
type Penalty struct {
	grid         fft.Grid
	frames, sets int
	down, across int // cells
	// covariances and matrices hold one of frames × frames for each cell, row by row.
	covariances, matrices vec.Complex
	means                 []float64 // of the diagonals of each row of cells, by frame
	benches               []*bench
}

// bench is a worker's room for one slab, ordered (frame, cell, pixel), and for one matrix.
type bench struct {
	in, out, pooled vec.Complex
	work            []complex128
}

// New returns a penalty of zero.
func New(g fft.Grid, frames, sets int) *Penalty {
	p := &Penalty{grid: g, frames: frames, sets: sets, down: g.H / Side, across: g.W / Side}
	size := p.down * p.across * vec.Pad(frames*frames)
	p.covariances, p.matrices, p.means = vec.MakeComplex(size), vec.MakeComplex(size), make([]float64, p.down*frames)
	p.benches = par.PerWorker(func() *bench {
		slabs := vec.MakeMany(2, frames*slabLen)
		return &bench{slabs[0], slabs[1], vec.MakeComplex(vec.Pad(frames * frames)), make([]complex128, frames*frames)}
	})
	return p
}

// of returns the matrix of the cell in row y and column x.
func (p *Penalty) of(all vec.Complex, y, x int) vec.Complex {
	size := vec.Pad(p.frames * p.frames)
	first := (x*p.down + y) * size
	return all.Slice(first, first+size)
}

// regroup takes a slab from rows to cells, or back.
func regroup(dst, src vec.Complex) {
	for _, planes := range [2][2]*[slabLen]float32{
		{(*[slabLen]float32)(dst.Re), (*[slabLen]float32)(src.Re)},
		{(*[slabLen]float32)(dst.Im), (*[slabLen]float32)(src.Im)},
	} {
		to, from := planes[0], planes[1]
		for row := range Side {
			for cell := range cells {
				*(*[Side]float32)(to[cell*vec.Lanes+row*Side:]) = [Side]float32(from[row*vec.Lanes+cell*Side:])
			}
		}
	}
}

// eachSlab loads each slab of some pixels into a bench, and passes its place in the grid and its first cell.
func (p *Penalty) eachSlab(pixels []vec.Complex, job func(t *bench, lo, y, x int)) {
	par.For(p.grid.Strips(), func(worker, strip int) {
		t := p.benches[worker]
		for y := range p.down {
			lo := p.grid.Index(y*Side, strip*vec.Lanes)
			for frame := range p.frames {
				regroup(t.in.From(frame*slabLen), pixels[frame*p.sets].From(lo))
			}
			job(t, lo, y, strip*cells)
		}
	})
}

// Term returns the penalty as a solver takes it.
func (p *Penalty) Term() spectral.Penalty {
	return spectral.Penalty{Pixels: p.add, Diagonal: p.addDiagonal}
}

func (p *Penalty) add(dst, src []vec.Complex) {
	n := p.frames
	p.eachSlab(src, func(t *bench, lo, y, x int) {
		for cell := range cells {
			matrix, at := p.of(p.matrices, y, x+cell), cell*vec.Lanes
			vec.Product(vec.Set, n, vec.Lanes, n, t.out.From(at), slabLen, matrix, n, 1, t.in.From(at), slabLen)
		}
		for frame := range n {
			sum := dst[frame*p.sets].Slice(lo, lo+slabLen)
			regroup(t.in, t.out.From(frame*slabLen))
			sum.Combine(1, sum, 1, t.in)
		}
	})
}

func (p *Penalty) addDiagonal(dst [][]float32) {
	par.For(p.frames, func(_, frame int) {
		sum := 0.0
		for y := range p.down {
			sum += p.means[y*p.frames+frame]
		}
		vec.Affine(dst[frame*p.sets], 1, dst[frame*p.sets], float32(sum)/float32(p.down))
	})
}

// Learn sets the matrices from the pixels of each plane, for white noise of some variance.
func (p *Penalty) Learn(r Rule, pixels []vec.Complex, variance float64) {
	n := p.frames
	p.eachSlab(pixels, func(t *bench, _, y, x int) {
		for cell := range cells {
			of := func(frame int) vec.Complex { return t.in.From(frame*slabLen+cell*vec.Lanes).Slice(0, vec.Lanes) }
			covariance := p.of(p.covariances, y, x+cell)
			for i := range n {
				for j := range i + 1 {
					covariance.Set(i*n+j, of(j).Dot(of(i)))
				}
			}
		}
	})
	tent := [3]float32{r.Near / 2, 1 - r.Near, r.Near / 2}
	clear(p.means)
	par.For(p.down, func(worker, y int) {
		t := p.benches[worker]
		for x := range p.across {
			t.pooled.Clear()
			for i := range len(tent) * len(tent) {
				other := p.of(p.covariances, fft.Wrap(y+i/3-1, p.down), fft.Wrap(x+i%3-1, p.across))
				t.pooled.Combine(1, t.pooled, tent[i/3]*tent[i%3]/float32(vec.Lanes*variance), other)
			}
			matrix := p.of(p.matrices, y, x)
			invert(matrix, t.pooled, t.work, n, r)
			for frame := range n {
				p.means[y*n+frame] += float64(matrix.Re[frame*n+frame]) / float64(p.across)
			}
		}
	})
}

// invert sets dst to Gain·(a + Floor)⁻¹ by Cholesky's method, from the lower triangle of a. It works in l.
func invert(dst, a vec.Complex, l []complex128, n int, r Rule) {
	const rounding = 1e-6 // of the trace, which keeps a sum in single precision positive
	floor := float64(r.Floor)
	for i := range n {
		floor += rounding * float64(a.Re[i*n+i])
	}
	// Row i of l holds L's up to the diagonal, which is inverted. After the diagonal comes column i of L⁻¹.
	for i := range n {
		row := l[i*n:][:n]
		for j := range i {
			row[j] = (complex128(a.At(i*n+j)) - inner(l[j*n:][:j], row)) * l[j*n+j]
		}
		row[i] = complex(1/math.Sqrt(float64(a.Re[i*n+i])+floor-real(inner(row[:i], row))), 0)
	}
	for j := range n {
		column := l[j*n:][:n]
		for i := j + 1; i < n; i++ {
			var sum complex128
			for k, z := range l[i*n+j : i*n+i] {
				sum += z * column[j+k]
			}
			column[i] = -sum * l[i*n+i]
		}
	}
	for i := range n {
		for j := range i + 1 {
			z := inner(l[i*n+i:(i+1)*n], l[j*n+i:])
			re, im := r.Gain*float32(real(z)), r.Gain*float32(imag(z))
			dst.Set(i*n+j, complex(re, im))
			dst.Set(j*n+i, complex(re, -im))
		}
	}
}

// inner is Σ conj(x)·y.
func inner(x, y []complex128) (sum complex128) {
	for i, z := range y[:len(x)] {
		sum += complex(real(x[i]), -imag(x[i])) * z
	}
	return sum
}
