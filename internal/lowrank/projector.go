package lowrank

import (
	"context"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// Projector lifts an array, keeps the leading singular vectors and averages the
// overlaps. It carries the subspace over from one call to the next.
type Projector struct {
	*linalg.Subspace
	lags    *Lags
	seam    *seam // nil for circular windows
	plans   []*fft.Plan
	gram    linalg.Matrix
	rows    []linalg.Matrix // by worker: a channel's rows of the projector
	images  []vec.Complex
	average []float32
	moved   bool // since the filter was set
}

// New returns a projector. With valid set, no window wraps around an edge.
func New(g fft.Grid, channels, window, rank int, valid bool) *Projector {
	n := channels * window * window
	p := &Projector{
		Subspace: linalg.NewSubspace(rank, 6, n), lags: NewLags(g, channels, window),
		plans: fft.PerWorker(g), gram: linalg.New(n, n), images: vec.MakeMany(channels, g.Len()),
	}
	overlaps := func(int, int) int { return window }
	if valid && window > 1 {
		p.seam = newSeam(g, channels, window, rank)
		p.rows = par.PerWorker(func() linalg.Matrix { return linalg.New(window*window, n) })
		overlaps = func(i, n int) int { return min(i+1, n-i, window, n-window+1) }
	}
	p.average = g.Fill(func(y, x int) float32 { return 1 / float32(overlaps(y, g.H)*overlaps(x, g.W)) })
	return p
}

// Track moves the subspace towards that of k by some orthogonal iterations.
func (p *Projector) Track(ctx context.Context, k []vec.Complex, iterations int) error {
	par.For(len(k), func(worker, c int) {
		if p.plans[worker].Inverse(p.images[c], k[c]); p.seam != nil {
			p.seam.gather(k[c], c)
		}
	})
	if p.seam != nil {
		p.seam.load()
	}
	if iterations > 0 {
		p.moved = true
		p.setGram()
	}
	for i := 0; i < iterations && ctx.Err() == nil; i++ {
		p.Step(p.gram)
	}
	return ctx.Err()
}

// setGram sets HᴴH. A channel's rows are finished in one job, so that they stay with one core.
func (p *Projector) setGram() {
	if p.seam == nil {
		p.lags.Gram(p.gram, p.images)
		return
	}
	p.lags.sumColumns(p.images)
	n, correlate := p.seam.correlateJobs()
	par.Beside(n, correlate, len(p.lags.pairs), p.lags.tabulate)
	par.For(len(p.images), func(worker, c int) {
		rows := p.lags.rowsOf(p.gram, c)
		p.lags.gramRows(rows, c)
		p.seam.correct(worker, rows, c)
	})
}

// setFilter prepares the projection on the subspace as it is now.
func (p *Projector) setFilter() {
	v, scale := p.Leading(), 1/float32(p.lags.H*p.lags.W)
	if p.seam == nil {
		p.lags.SetFilter(v, scale)
		return
	}
	par.For(len(p.images), func(worker, c int) {
		rows := p.rows[worker]
		rows.AdjointMul(vec.Set, p.lags.columns(v, c), v)
		for i, pair := range p.lags.pairs {
			if pair[0] == c {
				p.lags.setPair(worker, i, p.lags.columns(rows, pair[1]), scale)
			}
		}
		p.seam.setFilter(worker, rows, c)
	})
}

// Project writes the projection of the array last tracked to out, and calls
// done with each finished range of a channel, in order; channels run at once.
// Each call needs a Track of its own.
func (p *Projector) Project(out []vec.Complex, done func(channel, lo, hi int)) {
	if p.moved {
		p.setFilter()
		p.moved = false
	}
	// In place, so that out never leaves its channel's core.
	if m, pixels := p.lags.filterJobs(p.images, p.images); p.seam == nil {
		par.For(m, pixels)
	} else {
		n, edges := p.seam.filterJobs(p.Leading())
		par.Beside(n, edges, m, pixels)
	}
	par.For(len(out), func(worker, c int) {
		p.plans[worker].Forward(out[c], p.images[c])
		if p.seam != nil {
			p.seam.subtract(out[c], c)
		}
		for lo := 0; lo < len(p.average); lo += chunk * vec.Lanes {
			hi := min(len(p.average), lo+chunk*vec.Lanes)
			out[c].Slice(lo, hi).Weigh(p.average[lo:], out[c].From(lo))
			done(c, lo, hi)
		}
	})
}
