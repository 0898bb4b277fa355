package lowrank

import (
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// Gram sets g = HᴴH from the channels' unscaled inverse transforms. Columns of H
// are ordered (channel, row, column).
func (l *Lags) Gram(g linalg.Matrix, images []vec.Complex) {
	l.sumColumns(images)
	par.For(len(l.pairs), l.tabulate)
	par.For(l.channels, func(_, c int) { l.gramRows(l.rowsOf(g, c), c) })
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

// gramRows fills g, which is channel c's rows of HᴴH, from the tables.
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

// rowsOf returns channel c's rows of HᴴH.
func (l *Lags) rowsOf(g linalg.Matrix, c int) linalg.Matrix {
	return g.Sub(c*l.window*l.window, (c+1)*l.window*l.window, 0, g.Cols)
}
