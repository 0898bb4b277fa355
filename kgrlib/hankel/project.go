package hankel

import (
	"context"
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/lowrank"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// watchSlack lets a watched iteration run a little past its best prediction:
// wide gaps, which watched samples do not show, are the last to fill.
const watchSlack = 0.02

// Project completes a scan. Measured samples come back bit for bit and padding stays zero.
func Project(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error) {
	if err := o.Check(scan); err != nil {
		return nil, err
	}
	o = o.Filled()
	var result Result
	result.Rank, result.Capped = o.rank(scan.Coils)
	it := newIteration(scan, o.Start, o, result.Rank)
	best := math.Inf(1)
	for step := 1; step <= o.Iterations; step++ {
		miss, err := it.step(ctx, step)
		if err != nil {
			return nil, err
		}
		o.Observer.Report(progress.Event{Stage: "Hankel projection", Step: step, Steps: o.Iterations, KSpace: func() *kspace.Scan { return it.export(it.now) }})
		if o.Watch == nil || step < min(o.Least, o.Iterations) {
			result.Iterations = step
		} else if miss <= best*(1+watchSlack) {
			best, result.Iterations = min(best, miss), step
			par.For(len(it.best), func(_, c int) { it.best[c].Copy(it.now[c]) })
		} else if step >= result.Iterations*5/4+4 {
			break
		}
	}
	if o.Watch != nil {
		it.now = it.best
	}
	result.KSpace = it.export(it.now)
	return &result, nil
}

// iteration holds the acquired region, scaled to a peak of 1.
type iteration struct {
	Options
	grid                   fft.Grid
	scan                   *kspace.Scan
	scale                  float64
	rank                   int
	creeps                 bool // the subspace moves slowly, and is dear to follow
	fast                   *lowrank.Projector
	missing, watched       []float32
	measured, held         []vec.Complex
	ahead, now, next, best []vec.Complex
}

func newIteration(scan, start *kspace.Scan, o Options, rank int) *iteration {
	fixed := *scan
	fixed.Mask, fixed.Region = scan.Measured(), scan.Acquired()
	it := &iteration{Options: o, scan: &fixed, scale: scan.Peak(), rank: rank}
	it.grid = fft.Grid{H: fixed.Region.Dy(), W: fixed.Region.Dx()}
	if o.Boundary == Padded {
		it.grid = fft.Grid{H: vec.Pad(it.grid.H + o.Window - 1), W: vec.Pad(it.grid.W + o.Window - 1)}
	}
	// With whole lines the eigenvalues cluster, and keep changing places at the cut.
	it.creeps = o.Boundary == Valid && !o.Accelerate && prepare.Lines(&fixed) == prepare.Scattered
	var on []float32
	it.measured, on = it.load(it.scan)
	it.missing = it.grid.Fill(func(y, x int) float32 { return 1 - on[it.grid.Index(y, x)] })
	buffers := func() []vec.Complex { return vec.MakeMany(scan.Coils, it.grid.Len()) }
	if o.Accelerate {
		it.ahead = buffers()
	}
	if it.next = buffers(); start != nil {
		it.now, _ = it.load(start)
	} else {
		it.now = buffers()
	}
	par.For(scan.Coils, func(_, c int) {
		it.measured[c].Weigh(on, it.measured[c])
		it.restore(it.now[c], c, 0)
	})
	if o.Watch != nil {
		it.held, it.watched = it.load(o.Watch)
		it.best = buffers()
	}
	if !o.Explicit {
		it.fast = lowrank.New(it.grid, scan.Coils, o.Window, rank, o.Boundary == Valid)
	}
	return it
}

func (it *iteration) load(s *kspace.Scan) (k []vec.Complex, measured []float32) {
	part, scale := s.Crop(it.scan.Region), 1/it.scale
	k = vec.MakeMany(s.Coils, it.grid.Len())
	par.For(len(k), func(_, c int) {
		coil := part.Coil(c)
		for i, z := range coil {
			coil[i] = complex(float32(scale*float64(real(z))), float32(scale*float64(imag(z))))
		}
		it.grid.Put(k[c], coil, part.Width, 0, 0, 1)
	})
	return k, it.grid.Fill(func(y, x int) float32 {
		if y < part.Height && x < part.Width && part.Mask.On[y*part.Width+x] {
			return 1
		}
		return 0
	})
}

func (it *iteration) gather(k []vec.Complex, height, width int, scale float64) *kspace.Scan {
	part := kspace.New(len(k), height, width)
	par.For(len(k), func(_, c int) { it.grid.Get(part.Coil(c), k[c], width, 0, 0, float32(scale)) })
	return part
}

func (it *iteration) export(k []vec.Complex) *kspace.Scan {
	r := it.scan.Region
	out := it.scan.Paste(it.gather(k, r.Dy(), r.Dx(), it.scale), r.Min)
	out.Restore(it.scan)
	return out
}

// restore puts the measured samples into k, which is coil c from element lo on.
func (it *iteration) restore(k vec.Complex, c, lo int) {
	k.Weigh(it.missing[lo:], k)
	k.Combine(1, k, 1, it.measured[c].From(lo))
}

// step does one iteration and returns the squared error at the watched samples.
func (it *iteration) step(ctx context.Context, step int) (miss float64, err error) {
	misses, momentum := make([]float64, len(it.now)), float32(0)
	if it.Accelerate {
		momentum = float32(step-1) / float32(step+2)
	}
	finish := func(c, lo, hi int) {
		next, old := it.next[c].Slice(lo, hi), it.now[c].Slice(lo, hi)
		if it.restore(next, c, lo); it.Accelerate {
			it.ahead[c].Slice(lo, hi).Combine(1+momentum, next, -momentum, old)
		}
		if miss := old; it.Watch != nil { // the old estimate is no longer needed
			miss.Combine(1, next, -1, it.held[c].From(lo))
			miss.Weigh(it.watched[lo:], miss)
			misses[c] += miss.RealDot(miss)
		}
	}
	from := it.now
	if it.Accelerate && step > 1 {
		from = it.ahead
	}
	if it.Explicit {
		err = it.explicit(ctx, from, finish)
	} else if err = it.fast.Track(ctx, from, it.subspaceSteps(step)); err == nil {
		it.fast.Project(it.next, finish)
	}
	it.now, it.next = it.next, it.now
	for _, m := range misses {
		miss += m
	}
	return miss, err
}

// subspaceSteps spends more orthogonal iterations while the subspace is
// unknown or still moving fast, and fewer than one a step once it creeps.
func (it *iteration) subspaceSteps(step int) int {
	switch {
	case step == 1:
		return 12
	case it.Lazy:
		return 1 - step%2
	case it.creeps && step%min(3, 1+step/20) != 0:
		return 0
	}
	return 1 + 6/step
}

func (it *iteration) explicit(ctx context.Context, from []vec.Complex, finish func(coil, lo, hi int)) error {
	k := it.gather(from, it.grid.H, it.grid.W, 1)
	low, _, err := SVT(Lift(k, it.Window, it.Boundary), it.rank)
	if err != nil {
		return err
	}
	k = Average(low, k, it.Window, it.Boundary)
	for c := range it.next {
		it.grid.Put(it.next[c], k.Coil(c), k.Width, 0, 0, 1)
		finish(c, 0, it.grid.Len())
	}
	return ctx.Err()
}
