package lowrank

import (
	"context"
	"math"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// Complete fills the positions of k that missing marks by minimising
// log det(HᴴH + εI) over circular windows, with ε falling from round to round.
// It needs no rank, and recovers a missing peak where a fixed rank
// stalls. Each round minimises tr(H·Q·Hᴴ), with Q = ε·(HᴴH + εI)⁻¹ from the last.
// The last window lines of each axis must be a border of missing samples.
func Complete(ctx context.Context, g fft.Grid, k []vec.Complex, missing []float32, window int) error {
	const rounds, steps, heat, cooling = 40, 12, 0.1, 0.8
	area, n := window*window, len(k)*window*window
	lags, plans, cg, gram := NewLags(g, len(k), window), fft.PerWorker(g), linalg.NewCG(len(k), g.Len()), linalg.New(n, n)
	images, move, slope := vec.MakeMany(len(k), g.Len()), vec.MakeMany(len(k), g.Len()), vec.MakeMany(len(k), g.Len())
	s := linalg.NewSubspace(min(n, 3*area), 0, n)
	windows := (g.H - 2*window + 1) * (g.W - 2*window + 1)
	stride := max(1, windows/enoughWindows)
	shrunk, lifted := linalg.New(s.V.Rows, n), linalg.New(windows/stride, n)
	penalty := func(dst, src []vec.Complex) {
		par.For(len(src), func(worker, c int) { plans[worker].Inverse(images[c], src[c]) })
		lags.Filter(dst, images)
		par.For(len(dst), func(worker, c int) {
			plans[worker].Forward(dst[c], dst[c])
			dst[c].Combine(float32(area), src[c], -1, dst[c])
			dst[c].Weigh(missing, dst[c])
		})
	}
	for round := range rounds {
		levelled(gram, lifted, g, k, window, stride, round%stride)
		for range 1 + 6/(round+1) {
			s.Step(gram)
		}
		epsilon := max(float64(s.Values[0])*heat*math.Pow(cooling, float64(round)), float64(s.Values[len(s.Values)-1]))
		for i, v := range s.Values {
			shrunk.Row(i).Copy(s.V.Row(i))
			shrunk.Row(i).Scale(float32(math.Sqrt(float64(v) / (float64(v) + epsilon))))
		}
		lags.SetFilter(shrunk, 1/float32(g.H*g.W))
		penalty(slope, k)
		for _, m := range move {
			m.Clear()
		}
		if err := cg.Solve(ctx, penalty, nil, move, slope, steps); err != nil {
			return err
		}
		for c, m := range move {
			k[c].Combine(1, k[c], -1, m)
		}
	}
	return nil
}

// enoughWindows show the subspace. Neighbours overlap almost wholly, so each round takes another part of them.
const enoughWindows = 500

// levelled sets gram from every stride-th of the windows that avoid the grid's last window lines,
// with the strongest scaled down to a common length. Otherwise the few windows
// over the peak would decide the subspace, and confirm their own errors.
func levelled(gram, lifted linalg.Matrix, g fft.Grid, k []vec.Complex, window, stride, first int) {
	across, norms := g.W-2*window+1, make([]float64, lifted.Rows)
	par.For(lifted.Rows, func(_, row int) {
		dst, area := lifted.Row(row), window*window
		place := first + row*stride
		for p := range area {
			at := g.Index(place/across+p/window, place%across+p%window)
			for c, channel := range k {
				dst.Re[c*area+p], dst.Im[c*area+p] = channel.Re[at], channel.Im[at]
			}
		}
		norms[row] = math.Sqrt(dst.RealDot(dst))
	})
	limit := slices.Sorted(slices.Values(norms))[len(norms)*2/5]
	for row, norm := range norms {
		if norm > limit && limit > 0 {
			lifted.Row(row).Scale(float32(limit / norm))
		}
	}
	gram.Gram(lifted)
}
