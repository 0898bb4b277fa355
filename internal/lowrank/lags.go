// Package lowrank is the fast Hankel projection. It never builds the lifted
// matrix H: with circular windows, HᴴH holds only the coils' cross-correlations
// at small lags, and lifting, multiplying and summing back is one small matrix
// per image pixel.
package lowrank

import (
	"math"

	"example.com/kgr/internal/backends/fft"
	"example.com/kgr/internal/backends/linalg"
	"example.com/kgr/internal/backends/par"
	"example.com/kgr/internal/backends/vec"
)

// chunk is the number of rows of a strip that are handled at once.
const chunk = 48

// Lags converts between products of coil images and their few low-order
// Fourier coefficients. It uses the real basis 1, cos θ, sin θ, cos 2θ, … on
// each axis, so both directions are real matrix products.
type Lags struct {
	fft.Grid
	coils, window int
	n, rows, cols int // lags on one axis; the same padded for a product's rows and columns
	pairs         [][2]int
	basisY        []float32     // rows × Pad(H)
	basisX, turnX vec.Complex   // rows × Pad(W), and its transpose; both real
	partial       []vec.Complex // for each pair, rows × Pad(W): a lag along y by a pixel along x
	tables        []vec.Complex // for each pair, n × n lags
	scratch       []*lagScratch
}

type lagScratch struct {
	pixels, real vec.Complex
	block        linalg.Matrix
	sums         []vec.Complex // a chunk for each coil
}

// NewLags returns the transform for windows of window × window.
func NewLags(g fft.Grid, coils, window int) *Lags {
	n := 2*window - 1
	l := &Lags{Grid: g, coils: coils, window: window, n: n, rows: (n + 3) / 4 * 4, cols: vec.Pad(n)}
	for c := range coils {
		l.pairs = append(l.pairs, [2]int{c, c})
	}
	for c := range coils {
		for d := c + 1; d < coils; d++ {
			l.pairs = append(l.pairs, [2][2]int{{c, d}, {d, c}}[(c+d)%2]) // so that each coil leads about as many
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
			linalg.New(window*window, window*window), vec.MakeMany(coils, chunk*vec.Lanes),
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

// eachRun passes each run of window entries of a coil pair's block, with the
// place where their lags start in the table.
func (l *Lags) eachRun(f func(row, column, entry int)) {
	w := l.window
	for p := range w * w {
		for qy := range w {
			f(p, qy*w, (qy-p/w+w-1)*l.n+w-1-p%w)
		}
	}
}

// Gram sets g = HᴴH from the coils' unscaled inverse transforms. Columns of H
// are ordered (coil, row, column).
func (l *Lags) Gram(g linalg.Matrix, images []vec.Complex) {
	l.sumColumns(images)
	par.For(len(l.pairs), l.tabulate)
	par.For(l.coils, func(_, c int) { l.gramRows(l.rowsOf(g, c), c) })
}

// sumColumns takes the products of the images to their lags along y.
func (l *Lags) sumColumns(images []vec.Complex) {
	hp, wp := vec.Pad(l.H), vec.Pad(l.W)
	par.For(l.Strips(), func(worker, strip int) {
		for y := 0; y < l.H; y += chunk {
			rows, mode := min(chunk, l.H-y), vec.Mode(min(y, 1))
			lo := l.Index(y, strip*vec.Lanes)
			hi, product := lo+rows*vec.Lanes, l.scratch[worker].pixels.Slice(0, rows*vec.Lanes)
			for i, pair := range l.pairs {
				product.ConjMul(images[pair[0]].Slice(lo, hi), images[pair[1]].Slice(lo, hi))
				vec.RealProduct(mode, l.rows, vec.Lanes, rows, l.partial[i].From(strip*vec.Lanes), wp, l.basisY[y:], hp, 1, product, vec.Lanes)
			}
		}
	})
}

// tabulate finishes pair i's lags after sumColumns.
func (l *Lags) tabulate(worker, i int) {
	r, table, scale := l.scratch[worker].real, l.tables[i], 1/float32(l.H*l.W)
	vec.Product(vec.Set, l.rows, l.cols, l.W, r, l.cols, l.partial[i], vec.Pad(l.W), 1, l.turnX, l.cols)
	l.eachLag(func(entry, cc, sc, cs, ss int, y, x float32) {
		table.Re[entry] = scale * (r.Re[cc] + y*r.Im[sc] + x*r.Im[cs] - y*x*r.Re[ss])
		table.Im[entry] = scale * (r.Im[cc] - y*r.Re[sc] - x*r.Re[cs] - y*x*r.Im[ss])
	})
}

// gramRows fills g, which is coil c's rows of HᴴH, from the tables.
func (l *Lags) gramRows(g linalg.Matrix, c int) {
	for i, pair := range l.pairs {
		switch table := l.tables[i]; c {
		case pair[0]:
			block := l.columns(g, pair[1])
			l.eachRun(func(row, column, entry int) {
				for q, at := 0, row*g.Stride+column; q < l.window; q++ {
					block.Re[at+q], block.Im[at+q] = table.Re[entry+q], table.Im[entry+q]
				}
			})
		case pair[1]:
			block := l.columns(g, pair[0])
			l.eachRun(func(row, column, entry int) {
				for q, at, mirror := 0, row*g.Stride+column, l.n*l.n-1-entry; q < l.window; q++ {
					block.Re[at+q], block.Im[at+q] = table.Re[mirror-q], -table.Im[mirror-q]
				}
			})
		}
	}
}

// rowsOf returns coil c's rows of HᴴH.
func (l *Lags) rowsOf(g linalg.Matrix, c int) linalg.Matrix {
	return g.Sub(c*l.window*l.window, (c+1)*l.window*l.window, 0, g.Cols)
}

// columns returns coil c's columns of a matrix that has those of H.
func (l *Lags) columns(m linalg.Matrix, c int) linalg.Matrix {
	return m.Sub(0, m.Rows, c*l.window*l.window, (c+1)*l.window*l.window)
}

// SetFilter prepares the per-pixel matrices of scale × (lift, multiply by VᴴV,
// sum back). It and Gram overwrite each other's state.
func (l *Lags) SetFilter(v linalg.Matrix, scale float32) {
	par.For(len(l.pairs), func(worker, i int) {
		block := l.scratch[worker].block
		block.AdjointMul(vec.Set, l.columns(v, l.pairs[i][0]), l.columns(v, l.pairs[i][1]))
		l.setPair(worker, i, block, scale)
	})
}

// setPair is SetFilter for pair i, given its block of VᴴV.
func (l *Lags) setPair(worker, i int, block linalg.Matrix, scale float32) {
	r, table, wp := l.scratch[worker].real, l.tables[i], vec.Pad(l.W)
	table.Clear()
	l.eachRun(func(row, column, entry int) {
		for q, at := 0, row*block.Stride+column; q < l.window; q++ {
			table.Re[entry+q] += block.Re[at+q]
			table.Im[entry+q] += block.Im[at+q]
		}
	})
	r.Clear()
	l.eachLag(func(entry, cc, sc, cs, ss int, y, x float32) {
		re, im := scale*table.Re[entry], scale*table.Im[entry]
		r.Set(cc, r.At(cc)+complex(re, im))
		r.Set(sc, r.At(sc)+complex(-y*im, y*re))
		r.Set(cs, r.At(cs)+complex(-x*im, x*re))
		r.Set(ss, r.At(ss)-complex(y*x*re, y*x*im))
	})
	vec.Product(vec.Set, l.rows, wp, l.n, l.partial[i], wp, r, l.cols, 1, l.basisX, wp)
}

// Pairs lists each pair of coils (c, d) in one order, those with c = d first.
func (l *Lags) Pairs() [][2]int { return l.pairs }

// Entry fills dst with the weight of coil c in output coil d for pair i, from
// row y of a strip on. The weight of d in c is its conjugate.
func (l *Lags) Entry(dst vec.Complex, i, strip, y int) {
	rows, hp, wp := len(dst.Re)/vec.Lanes, vec.Pad(l.H), vec.Pad(l.W)
	vec.RealProduct(vec.Set, rows, vec.Lanes, l.n, dst, vec.Lanes, l.basisY[y:], 1, hp, l.partial[i].From(strip*vec.Lanes), wp)
}

// Filter applies the per-pixel matrices to the coil images. out may be images.
func (l *Lags) Filter(out, images []vec.Complex) { par.For(l.filterJobs(out, images)) }

func (l *Lags) filterJobs(out, images []vec.Complex) (int, func(worker, job int)) {
	chunks := (vec.Pad(l.H) + chunk - 1) / chunk
	return l.Strips() * chunks, func(worker, job int) {
		strip, y := job/chunks, job%chunks*chunk
		lo, n := l.Index(y, strip*vec.Lanes), min(chunk, vec.Pad(l.H)-y)*vec.Lanes
		m, sums := l.scratch[worker].pixels.Slice(0, n), l.scratch[worker].sums
		for i, pair := range l.pairs {
			l.Entry(m, i, strip, y)
			if c, d := pair[0], pair[1]; c == d {
				sums[c].Slice(0, n).Weigh(m.Re, images[c].From(lo))
			} else {
				vec.Cross(sums[c].Slice(0, n), sums[d], m, images[c].From(lo), images[d].From(lo))
			}
		}
		for c, sum := range sums {
			out[c].Slice(lo, lo+n).Copy(sum)
		}
	}
}
