// Package lowrank is the fast Hankel projection. It never builds the lifted
// matrix H: with circular windows, HᴴH holds only the channels' cross-correlations
// at small lags, and lifting, multiplying and summing back is one small matrix
// per image pixel.
//
// Valid windows are that, minus the windows that wrap, which are 1-D convolutions along the two edges. The subspace
// is carried from one iteration to the next.
package lowrank

import (
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// chunk is the number of rows of a strip that are handled at once.
const chunk = 48

// Lags converts between products of transformed channels and their few low-order
// Fourier coefficients. It uses the real basis 1, cos θ, sin θ, cos 2θ, … on
// each axis, so both directions are real matrix products.
type Lags struct {
	fft.Grid
	channels, window int
	n, rows, cols    int // lags on one axis; the same padded for a product's rows and columns
	pairs            [][2]int
	basisY           []float32     // rows × Pad(H)
	basisX, turnX    vec.Complex   // rows × Pad(W), and its transpose; both real
	partial          []vec.Complex // for each pair, rows × Pad(W): a lag along y by a pixel along x
	tables           []vec.Complex // for each pair, n × n lags
	scratch          []*lagScratch
}

type lagScratch struct {
	pixels, real vec.Complex
	block        linalg.Matrix
	sums         []vec.Complex // a chunk for each channel
}

// NewLags returns the transform for windows of window × window.
func NewLags(g fft.Grid, channels, window int) *Lags {
	n := 2*window - 1
	l := &Lags{Grid: g, channels: channels, window: window, n: n, rows: (n + 3) / 4 * 4, cols: vec.Pad(n)}
	for c := range channels {
		l.pairs = append(l.pairs, [2]int{c, c})
	}
	for c := range channels {
		for d := c + 1; d < channels; d++ {
			l.pairs = append(l.pairs, [2][2]int{{c, d}, {d, c}}[(c+d)%2]) // so that each channel leads about as many
		}
	}
	wp := vec.Pad(g.W)
	l.basisY, l.basisX, l.turnX = l.basis(g.H), vec.Complex{Re: l.basis(g.W), Im: vec.Make(l.rows * wp)}, vec.MakeComplex(wp*l.cols)
	for i, v := range l.basisX.Re {
		l.turnX.Re[i%wp*l.cols+i/wp] = v
	}
	l.partial, l.tables = vec.MakeMany(len(l.pairs), l.rows*wp), vec.MakeMany(len(l.pairs), n*n)
	l.scratch = par.PerWorker(func() *lagScratch {
		return &lagScratch{
			vec.MakeComplex(chunk * vec.Lanes), vec.MakeComplex(l.rows * l.cols),
			linalg.New(window*window, window*window), vec.MakeMany(channels, chunk*vec.Lanes),
		}
	})
	return l
}

func (l *Lags) basis(size int) []float32 {
	out := vec.Make(l.rows * vec.Pad(size))
	for k := range l.n {
		for i := range size {
			sin, cos := math.Sincos(2 * math.Pi * float64((k+1)/2*i%size) / float64(size))
			if k > 0 && k%2 == 0 {
				cos = sin
			}
			out[k*vec.Pad(size)+i] = float32(cos)
		}
	}
	return out
}

// terms writes exp(i·lag·θ) as basis[cos] + i·sign·basis[sin].
func terms(lag int) (cos, sin int, sign float32) {
	switch {
	case lag > 0:
		return 2*lag - 1, 2 * lag, 1
	case lag < 0:
		return -2*lag - 1, -2 * lag, -1
	}
	return 0, 0, 0
}

// eachLag passes, for each entry of the table of lags, its four real terms:
// cos·cos, sin·cos, cos·sin and sin·sin.
func (l *Lags) eachLag(f func(entry, cc, sc, cs, ss int, signY, signX float32)) {
	for y := range l.n {
		cy, sy, signY := terms(y - l.window + 1)
		for x := range l.n {
			cx, sx, signX := terms(x - l.window + 1)
			f(y*l.n+x, cy*l.cols+cx, sy*l.cols+cx, cy*l.cols+sx, sy*l.cols+sx, signY, signX)
		}
	}
}

// eachRun passes each run of window entries of a channel pair's block, with the
// place where their lags start in the table.
func (l *Lags) eachRun(f func(row, column, entry int)) {
	w := l.window
	for p := range w * w {
		for qy := range w {
			f(p, qy*w, (qy-p/w+w-1)*l.n+w-1-p%w)
		}
	}
}

// columns returns channel c's columns of a matrix that has those of H.
func (l *Lags) columns(m linalg.Matrix, c int) linalg.Matrix {
	return m.Sub(0, m.Rows, c*l.window*l.window, (c+1)*l.window*l.window)
}
