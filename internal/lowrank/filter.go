package lowrank

import (
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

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

// Pairs lists each pair of channels (c, d) in one order, those with c = d first.
func (l *Lags) Pairs() [][2]int { return l.pairs }

// Entry fills dst with the weight of channel c in output channel d for pair i, from
// row y of a strip on. The weight of d in c is its conjugate.
func (l *Lags) Entry(dst vec.Complex, i, strip, y int) {
	rows, hp, wp := len(dst.Re)/vec.Lanes, vec.Pad(l.H), vec.Pad(l.W)
	vec.RealProduct(vec.Set, rows, vec.Lanes, l.n, dst, vec.Lanes, l.basisY[y:], 1, hp, l.partial[i].From(strip*vec.Lanes), wp)
}

// Filter applies the per-pixel matrices to the channels. out may be images.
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
