package joint

import (
	"math"

	"example.com/kgr/internal/backends/fft"
	"example.com/kgr/internal/backends/par"
	"example.com/kgr/internal/backends/vec"
)

// hop is the distance between the frame's windows, and half their side.
const hop = 32

var tile = fft.Grid{H: 2 * hop, W: 2 * hop}

// frame is a tight frame of Gabor atoms on the k-space of real images: half
// overlapping sine windows, each followed by an FFT. A real image's k-space is
// its own mirror, so only half of the rows of windows are computed.
//
// The grid's sides are multiples of hop and its centre is the origin of k-space.
type frame struct {
	grid       fft.Grid
	rows, cols int
	window     [2][]float32 // once, and twice
	tilePlans  []*fft.Plan
	scratch    []vec.Complex
}

func newFrame(g fft.Grid) *frame {
	f := &frame{grid: g, rows: g.H/hop/2 + 1, cols: g.W / hop, tilePlans: fft.PerWorker(tile), scratch: vec.MakeMany(par.Workers(), tile.Len())}
	for i := range f.window {
		f.window[i] = tile.Fill(func(y, x int) float32 {
			return float32(float64(i+1) * math.Sin(math.Pi*float64(y)/(2*hop)) * math.Sin(math.Pi*float64(x)/(2*hop)) / (2 * hop))
		})
	}
	return f
}

func (f *frame) windows() int { return f.rows * f.cols }

// counted is the window function, doubled if the window also stands for its mirror.
func (f *frame) counted(window int) []float32 {
	if row := window / f.cols; row == 0 || 2*row*hop == f.grid.H {
		return f.window[0]
	}
	return f.window[1]
}

// eachRun passes the runs of consecutive elements that make up a window: where
// each starts in the grid and in the tile.
func (f *frame) eachRun(window int, visit func(g, t, n int)) {
	g := f.grid
	y0, x0 := g.H/2+(window/f.cols-1)*hop, g.W/2+(window%f.cols-1)*hop
	for y := 0; y < tile.H; {
		row := fft.Wrap(y0+y, g.H)
		n := min(tile.H-y, g.H-row)
		for x := 0; x < tile.W; x += vec.Lanes {
			visit(g.Index(row, fft.Wrap(x0+x, g.W)), tile.Index(y, x), n*vec.Lanes)
		}
		y += n
	}
}

// analyse writes one window's coefficients of k to dst.
func (f *frame) analyse(worker int, dst, k vec.Complex, window int) {
	f.eachRun(window, func(g, t, n int) { dst.Slice(t, t+n).Weigh(f.window[0][t:], k.Slice(g, g+n)) })
	f.tilePlans[worker].Inverse(dst, dst)
}

// synthesise adds the adjoint of analyse, for the window and its mirror, to k. It destroys src.
func (f *frame) synthesise(worker int, k, src vec.Complex, window int) {
	f.tilePlans[worker].Forward(src, src)
	w := f.counted(window)
	f.eachRun(window, func(g, t, n int) { k.Slice(g, g+n).WeighAdd(w[t:], src.Slice(t, t+n)) })
}

// mean averages a real array under a squared window.
func (f *frame) mean(x []float32, window int) float32 {
	sum, part := 0.0, f.scratch[0].Re
	f.eachRun(window, func(g, t, n int) {
		vec.Mul(part[:n], f.window[0][t:], x[g:])
		sum += vec.Dot(part[:n], f.window[0][t:])
	})
	return float32(4 * sum)
}

// spread adds value times a squared window of peak 1, counted as in synthesise, to x.
func (f *frame) spread(worker int, x []float32, value float32, window int) {
	part := f.scratch[worker].Re
	vec.Affine(part, value*float32(tile.Len()), f.counted(window), 0)
	f.eachRun(window, func(g, t, n int) { vec.MulAdd(x[g:g+n], part[t:], f.window[0][t:]) })
}

// mirror sets dst(k) = x(−k).
func mirror(g fft.Grid, dst, x []float32) {
	for column := range g.W {
		to, from := g.Index(0, column), g.Index(0, (g.W-column)%g.W)
		dst[to] = x[from]
		for y := 1; y < g.H; y++ {
			dst[to+y*vec.Lanes] = x[from+(g.H-y)*vec.Lanes]
		}
	}
}
