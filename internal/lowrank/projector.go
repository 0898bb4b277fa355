package lowrank

import (
	"context"

	"example.com/kgr/internal/backends/fft"
	"example.com/kgr/internal/backends/linalg"
	"example.com/kgr/internal/backends/par"
	"example.com/kgr/internal/backends/vec"
)

// Projector lifts k-space, keeps the leading singular vectors and averages the
// overlaps. It carries the subspace over from one call to the next.
type Projector struct {
	*linalg.Subspace
	lags    *Lags
	seam    *seam // nil for circular windows
	plans   []*fft.Plan
	gram    linalg.Matrix
	images  []vec.Complex
	average []float32
	moved   bool // since the filter was set
}

// New returns a projector. With valid set, no window wraps around an edge.
func New(g fft.Grid, coils, window, rank int, valid bool) *Projector {
	n := coils * window * window
	p := &Projector{
		Subspace: linalg.NewSubspace(rank, 6, n), lags: NewLags(g, coils, window),
		plans: fft.PerWorker(g), gram: linalg.New(n, n), images: vec.MakeMany(coils, g.Len()),
	}
	overlaps := func(int, int) int { return window }
	if valid && window > 1 {
		p.seam = newSeam(g, coils, window)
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
		if p.lags.Gram(p.gram, p.images); p.seam != nil {
			p.seam.correct(p.gram)
		}
	}
	for i := 0; i < iterations && ctx.Err() == nil; i++ {
		p.Step(p.gram)
	}
	return ctx.Err()
}

// Project writes the projection of the k-space last tracked to out, and calls
// done with each finished range of a coil, in order; coils run at once.
// Each call needs a Track of its own.
func (p *Projector) Project(out []vec.Complex, done func(coil, lo, hi int)) {
	if p.moved {
		p.lags.SetFilter(p.Leading(), 1/float32(p.lags.H*p.lags.W))
		if p.moved = false; p.seam != nil {
			p.gram.Gram(vec.Set, p.Leading()) // free until the subspace moves again
			p.seam.setFilter(p.gram)
		}
	}
	p.lags.Filter(p.images, p.images) // in place, so that out never leaves its coil's core
	if p.seam != nil {
		p.seam.filter(p.gram)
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
