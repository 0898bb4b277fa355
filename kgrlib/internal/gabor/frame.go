// Package gabor holds the kernels of a tight frame G of Gabor atoms on k-space:
// half overlapping windows, each followed by an FFT.
//
// It takes k-space on the transposed grid, as fft.Plan.Spectrum leaves it, with
// its origin at index 0. A window's coefficients are then a small image the
// right way round.
//
// In a stack, a block of atoms is mixed over the frames as one small matrix product. Its basis follows the
// eigenvectors by one step of orthogonal iteration a round.
//
// A window and its mirror give the real and the imaginary part at once. The windows run in layers without overlaps,
// beside the FFTs, so that a faster core takes more of them.
package gabor

import (
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
)

// Hop is the distance between the frame's windows, and Side their size.
const (
	Hop  = 32
	Side = 2 * Hop
)

var tile = fft.Grid{H: Side, W: Side}

// Frame is G on one grid. With a and b the coefficients of a window and of its
// twin, those of the image's real part are (a + conj b)/2, and those of its
// imaginary part (a − conj b)/2i.
type Frame struct {
	grid  fft.Grid // transposed
	pairs []pair
	// lopsided says that the windows are not each other's twins, as with a
	// chirp. Each then has a pair of its own, which doubles the transforms.
	lopsided bool
	// layers sorts the pairs' numbers into at least four lists, each without overlaps.
	layers [][]int
}

// share is the weight of a pair's windows, which cover k-space once or, in a lopsided frame, twice.
func (f *Frame) share() float32 {
	if f.lopsided {
		return 0.5
	}
	return 1
}

// eachRun passes the runs of consecutive elements that make up the strip of a
// window from lo on: where each starts in the grid and in the strip.
func (f *Frame) eachRun(w window, lo int, visit func(g, s, n int)) {
	g := f.grid
	row, column := fft.Wrap((w.y-1)*Hop, g.H), fft.Wrap((w.x-1)*Hop+lo/tile.H, g.W)
	n := min(tile.H, g.H-row) * vec.Lanes
	if visit(g.Index(row, column), 0, n); n < tile.StripLen() {
		visit(g.Index(0, column), n, tile.StripLen()-n)
	}
}

// analyse writes one window's coefficients of k to dst.
func (f *Frame) analyse(p *fft.Plan, dst, k vec.Complex, w window) {
	p.Spectrum(dst, func(strip vec.Complex, lo int) vec.Complex {
		f.eachRun(w, lo, func(g, s, n int) { w.cut(strip.Slice(s, s+n), k.From(g), lo+s) })
		return strip
	})
}

// synthesise adds the adjoint of analyse to k.
func (f *Frame) synthesise(p *fft.Plan, k, src vec.Complex, w window) {
	p.Restore(func(strip vec.Complex, lo int) {
		f.eachRun(w, lo, func(g, s, n int) { w.paste(k.Slice(g, g+n), strip.From(s), lo+s) })
	}, src)
}

// eachSquared passes the runs of x under a window, each with that of the squared window.
func (f *Frame) eachSquared(x []float32, w window, visit func(x, squared []float32)) {
	for lo := 0; lo < tile.Len(); lo += tile.StripLen() {
		f.eachRun(w, lo, func(g, s, n int) { visit(x[g:g+n], w.squared[lo+s:]) })
	}
}

// mean averages a real array under a pair's squared windows.
func (f *Frame) mean(x []float32, p pair) float32 {
	sum := 0.0
	for _, w := range p {
		f.eachSquared(x, w, func(x, squared []float32) { sum += vec.Dot(x, squared) })
	}
	return float32(sum / (2 * Hop * Hop))
}

// spread adds value times a pair's squared windows to x.
func (f *Frame) spread(x []float32, value float32, p pair) {
	for _, w := range p.distinct() {
		f.eachSquared(x, w, func(x, squared []float32) { vec.Combine(x, 1, x, f.share()*value, squared) })
	}
}
