package lowrank

import (
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// band holds the windows that wrap across one axis. They cover reach lines on
// each side of the edge and are circular along it, so with each line of each
// channel as a stream, their sums are 1-D correlations and convolutions.
type band struct {
	channels, window, reach int
	index                   []int         // where samples lie in the grid, by position, then line
	gathered                []vec.Complex // by channel, in the order of index
	samples                 linalg.Matrix // a column for each stream; reach more positions at each end
	out                     linalg.Matrix
	// table has a row for each stream, and span columns of streams for each lag.
	table linalg.Matrix
	span  int
	// The lifted matrix has a column for each sample of a window. across and
	// along place those of one channel, and entries[along] says where in a row of
	// table a column at that place along the band meets each other column.
	across, along []int
	entries       [][]int32
	rows          []vec.Complex // scratch, by worker
}

// newBand takes the grid's sides, its index and a window's samples in the band's own axes.
func newBand(channels, window, height, length int, index func(across, along int) int, place func(p int) (across, along int)) *band {
	reach, area := window-1, window*window
	streams := 2 * reach * channels
	b := &band{
		channels: channels, window: window, reach: reach, span: vec.Pad(streams), entries: make([][]int32, window),
		samples: linalg.New(length+2*reach, streams), out: linalg.New(length, streams),
	}
	// The last span is never used. It lets whole rows be shifted by some streams.
	b.table, b.rows = linalg.New(streams, 2*window*b.span), vec.MakeMany(par.Workers(), (2*window-1)*b.span)
	for x := range length {
		for line := range 2 * reach {
			b.index = append(b.index, index(fft.Wrap(line-reach, height), x))
		}
	}
	b.gathered = vec.MakeMany(channels, len(b.index))
	for p := range area {
		across, along := place(p)
		b.across, b.along = append(b.across, across), append(b.along, along)
	}
	for along := range b.entries {
		for column := range channels * area {
			q := column % area
			b.entries[along] = append(b.entries[along], int32((b.along[q]-along+reach)*b.span+b.across[q]*channels+column/area))
		}
	}
	return b
}

func (b *band) gather(k vec.Complex, c int) {
	re, im := b.gathered[c].Re[:len(b.index)], b.gathered[c].Im[:len(b.index)]
	for j, i := range b.index {
		re[j], im[j] = k.Re[i], k.Im[i]
	}
}

// arrange fills rows [lo, hi) of samples from the gathered channels.
func (b *band) arrange(lo, hi int) {
	lines := 2 * b.reach
	for c, channel := range b.gathered {
		for x := lo; x < hi; x++ {
			from, to := fft.Wrap(x-b.reach, b.out.Rows)*lines, x*b.samples.Stride+c
			for line := range lines {
				b.samples.Re[to+line*b.channels], b.samples.Im[to+line*b.channels] = channel.Re[from+line], channel.Im[from+line]
			}
		}
	}
}

// shifted returns the samples lag positions on from [lo, hi).
func (b *band) shifted(lag, lo, hi int) linalg.Matrix {
	return b.samples.Sub(b.reach+lag+lo, b.reach+lag+hi, 0, b.samples.Cols)
}

func (b *band) lag(lag int) linalg.Matrix {
	return b.table.Sub(0, b.table.Rows, (b.reach+lag)*b.span, (b.reach+lag)*b.span+b.table.Rows)
}

// correlate fills the table at a lag and at its negative.
func (b *band) correlate(lag int) {
	own, mirror := b.lag(lag), b.lag(-lag)
	own.AdjointMul(vec.Set, b.shifted(0, 0, b.out.Rows), b.shifted(lag, 0, b.out.Rows))
	for i := 0; lag > 0 && i < own.Rows; i++ {
		row := mirror.Row(i)
		for j := range own.Rows {
			row.Re[j], row.Im[j] = own.Re[j*own.Stride+i], -own.Im[j*own.Stride+i]
		}
	}
}

// eachWindow passes the table's row for a channel's samples at one place across
// the window, as each of the windows that are stacked across the band sees it.
func (b *band) eachWindow(c, across int, visit func(row vec.Complex)) {
	for o := range b.reach {
		visit(b.table.Row((o+across)*b.channels+c).Slice(o*b.channels, o*b.channels+len(b.rows[0].Re)))
	}
}

// eachRow passes those of a channel's rows m that are at that place, each with its entries in such a row of the table.
func (b *band) eachRow(m linalg.Matrix, across int, visit func(row vec.Complex, entries []int32)) {
	for p, along := range b.along {
		if b.across[p] == across {
			visit(m.Row(p), b.entries[along])
		}
	}
}

// correct takes the band's share out of gram, which is channel c's rows of HᴴH.
func (b *band) correct(worker int, gram linalg.Matrix, c int) {
	sum := b.rows[worker]
	for across := range b.window {
		sum.Clear()
		b.eachWindow(c, across, func(row vec.Complex) { sum.Combine(1, sum, 1, row) })
		b.eachRow(gram, across, func(row vec.Complex, entries []int32) {
			re, im := row.Re[:len(entries)], row.Im[:len(entries)]
			for j, e := range entries {
				re[j] -= sum.Re[e]
				im[j] -= sum.Im[e]
			}
		})
	}
}

// setFilter is the adjoint of correct: it sums p, which is channel c's rows of the projector, into the table.
func (b *band) setFilter(worker int, p linalg.Matrix, c int) {
	for line := range 2 * b.reach {
		b.table.Row(line*b.channels + c).Clear()
	}
	sum := b.rows[worker]
	for across := range b.window {
		sum.Clear()
		b.eachRow(p, across, func(row vec.Complex, entries []int32) {
			re, im := row.Re[:len(entries)], row.Im[:len(entries)]
			for j, e := range entries {
				sum.Re[e] += re[j]
				sum.Im[e] += im[j]
			}
		})
		b.eachWindow(c, across, func(row vec.Complex) { row.Combine(1, row, 1, sum) })
	}
}

// filter convolves positions [lo, hi) with the table.
func (b *band) filter(lo, hi int) {
	out, mode := b.out.Sub(lo, hi, 0, b.out.Cols), vec.Set
	for lag := -b.reach; lag <= b.reach; lag++ {
		out.Mul(mode, b.shifted(-lag, lo, hi), b.lag(lag))
		mode = vec.Add
	}
}

func (b *band) subtract(sum vec.Complex, c int) {
	for x := range b.out.Rows {
		at := x*b.out.Stride + c
		for _, i := range b.index[x*2*b.reach:][:2*b.reach] {
			sum.Re[i] -= b.out.Re[at]
			sum.Im[i] -= b.out.Im[at]
			at += b.channels
		}
	}
}
