// Package gabor holds the kernels of a tight frame G of Gabor atoms on k-space:
// half overlapping windows, each followed by an FFT.
//
// It takes k-space on the transposed grid, as fft.Plan.Spectrum leaves it, with
// its origin in the middle. A window's coefficients are then a small image the
// right way round.
package gabor

import (
	"math/bits"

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
// mirror, those of the image's real part are (a + conj b)/2, and those of its
// imaginary part (a − conj b)/2i.
type Frame struct {
	grid  fft.Grid // transposed
	pairs []pair
	// layers sorts the pairs' numbers into at least four lists, each without overlaps.
	layers            [][]int
	envelope, squared []float32 // the window, scaled for the FFT; its square
}

// window is a window's place, in hops from the origin.
type window struct{ y, x int }

// pair is a window and its mirror, which may be the same.
type pair [2]window

// distinct returns the pair's windows, each once.
func (p *pair) distinct() []window {
	if p[0] == p[1] {
		return p[:1]
	}
	return p[:]
}

// NewFrame returns the frame for a grid whose sides are multiples of Hop, and at
// least Side. envelope is the window, row-major. It equals its own mirror, and
// its overlapping squares sum to 1.
func NewFrame(g fft.Grid, envelope []float32) *Frame {
	f := &Frame{grid: g.Transposed()}
	down, across := f.grid.H/Hop, f.grid.W/Hop
	for y := range down/2 + 1 {
		for x := range across {
			if mirror := (window{(down - y) % down, (across - x) % across}); mirror.y != y || mirror.x >= x {
				f.pairs = append(f.pairs, pair{{y, x}, mirror})
			}
		}
	}
	f.layers = layers(f.pairs, down, across)
	f.envelope = tile.Fill(func(x, y int) float32 { return envelope[y*Side+x] / Side })
	f.squared = tile.Fill(func(x, y int) float32 { return envelope[y*Side+x] * envelope[y*Side+x] })
	return f
}

// layers puts each pair in the first layer where it meets no other, on a grid of down × across hops.
func layers(pairs []pair, down, across int) (all [][]int) {
	taken := make([]uint32, down*across) // a bit for each layer
	for i, p := range pairs {
		var cells []int
		var used uint32
		for _, w := range p {
			for corner := range 4 {
				cell := (w.y+corner/2)%down*across + (w.x+corner%2)%across
				cells, used = append(cells, cell), used|taken[cell]
			}
		}
		layer := bits.TrailingZeros32(^used)
		for _, cell := range cells {
			taken[cell] |= 1 << layer
		}
		if layer == len(all) {
			all = append(all, nil)
		}
		all[layer] = append(all[layer], i)
	}
	return all
}

// eachRun passes the runs of consecutive elements that make up the strip of a
// window from lo on: where each starts in the grid and in the strip.
func (f *Frame) eachRun(w window, lo int, visit func(g, s, n int)) {
	g := f.grid
	row, column := fft.Wrap(g.H/2+(w.y-1)*Hop, g.H), fft.Wrap(g.W/2+(w.x-1)*Hop+lo/tile.H, g.W)
	n := min(tile.H, g.H-row) * vec.Lanes
	if visit(g.Index(row, column), 0, n); n < tile.StripLen() {
		visit(g.Index(0, column), n, tile.StripLen()-n)
	}
}

// analyse writes one window's coefficients of k to dst.
func (f *Frame) analyse(p *fft.Plan, dst, k vec.Complex, w window) {
	p.Spectrum(dst, func(strip vec.Complex, lo int) vec.Complex {
		f.eachRun(w, lo, func(g, s, n int) { strip.Slice(s, s+n).Weigh(f.envelope[lo+s:], k.From(g)) })
		return strip
	})
}

// synthesise adds the adjoint of analyse to k.
func (f *Frame) synthesise(p *fft.Plan, k, src vec.Complex, w window) {
	p.Restore(func(strip vec.Complex, lo int) {
		f.eachRun(w, lo, func(g, s, n int) { k.Slice(g, g+n).WeighAdd(f.envelope[lo+s:], strip.From(s)) })
	}, src)
}

// eachSquared passes the runs of x under a window, each with that of the squared window.
func (f *Frame) eachSquared(x []float32, w window, visit func(x, squared []float32)) {
	for lo := 0; lo < tile.Len(); lo += tile.StripLen() {
		f.eachRun(w, lo, func(g, s, n int) { visit(x[g:g+n], f.squared[lo+s:]) })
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
		f.eachSquared(x, w, func(x, squared []float32) { vec.Combine(x, 1, x, value, squared) })
	}
}
