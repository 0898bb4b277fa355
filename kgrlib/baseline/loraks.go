package baseline

import (
	"cmp"
	"context"
	"image"
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/lowrank"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// The S-matrix takes the 13 offsets of a disc of radius 2, inside a 5×5 window.
const loraksWindow, loraksOffsets = 5, 13

// PLORAKS minimises the distance of the S-matrix from a low rank, with the
// measured samples fixed (Haldar and Zhuo, 2016). Each round takes the leading
// subspace and then five conjugate-gradient steps, until k-space moves by less than 0.1%.
//
// Up to a unitary change of columns, the real S-matrix is the Hankel matrix of
// the coils beside that of their conjugate mirrors, which is what is computed.
//
// Weight is the rank, and Iterations the most rounds; the KGR paper's are 70 and 50. With a
// HoldOut, a first run hides that share of the samples, to find the round that predicts them best.
// Run until it settles, the method fits the noise of a noisy scan.
func PLORAKS(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	const paperRank, aboveAnyRank = 70, 1e6
	m := method{"p-loraks", []string{"Coils", "Weight", "Iterations", "HoldOut"}}
	if o.HoldOut > 0 {
		m.reads = append(m.reads, "Seed")
	}
	return m.runCalibrationFree(ctx, scan, o, func(j *job) (*kspace.Scan, error) {
		s := j.scan()
		rank := max(1, int(min(weightOr(o, paperRank), aboveAnyRank)))
		if limit := 2 * loraksOffsets * s.Coils * 3 / 4; rank > limit {
			rank = limit
			j.noteCap(limit)
		}
		rounds, err := bestRound(ctx, s, rank, o)
		if err != nil {
			return nil, err
		}
		centre := s.Centre()
		l := newLORAKS(s, centre, rank)
		err = l.iterate(ctx, rounds, o.Observer, func(int) bool { return false })
		out := kspace.New(s.Coils, s.Height, s.Width)
		for c, k := range l.k {
			l.Get(out.Coil(c), k, s.Width, -centre.Y, -centre.X, 1)
		}
		return out, err
	})
}

// bestRound returns the last round whose error at held-out samples is near the lowest or, without any, the last of all.
func bestRound(ctx context.Context, s *kspace.Scan, rank int, o kgrlib.Options) (int, error) {
	const paperRounds, slack, patience = 50, 1.03, 3
	rounds := cmp.Or(o.Iterations, paperRounds)
	rest, held := holdout.Split(s, o.HoldOut, o.Seed)
	if held == nil {
		return rounds, nil
	}
	l, want := newLORAKS(rest, s.Centre(), rank), newLORAKS(held, s.Centre(), rank)
	lowest, best := math.Inf(1), rounds
	err := l.iterate(ctx, rounds, o.Observer, func(round int) bool {
		if miss := want.distance(l.k); miss <= slack*lowest {
			lowest, best = min(lowest, miss), round
		}
		return round > best+patience
	})
	return best, err
}

func (l *loraks) iterate(ctx context.Context, rounds int, o progress.Observer, stop func(round int) bool) error {
	for round := 1; round <= rounds; round++ {
		l.track(1 + 12/round)
		change, err := l.improve(ctx)
		if err != nil {
			return err
		}
		o.Report(progress.Event{Stage: "P-LORAKS", Step: round, Steps: rounds})
		if stop(round) || change < 1e-6 {
			break
		}
	}
	return nil
}

// distance is the squared error of k at l's measured samples.
func (l *loraks) distance(k []vec.Complex) (sum float64) {
	for c, miss := range l.move {
		miss.Weigh(l.missing, k[c])
		miss.Combine(1, k[c], -1, miss)
		miss.Combine(1, miss, -1, l.k[c])
		sum += miss.RealDot(miss)
	}
	return sum
}

// loraks holds k-space with the k-space centre at index 0 and a border of missing
// samples, so that windows can wrap around.
type loraks struct {
	fft.Grid
	k, move, rhs     []vec.Complex
	images, filtered []vec.Complex // the coils, then their conjugates
	missing          []float32
	lags             *lowrank.Lags
	gram             linalg.Matrix
	subspace         *linalg.Subspace
	plans            []*fft.Plan
	cg               *linalg.CG
}

func newLORAKS(s *kspace.Scan, centre image.Point, rank int) *loraks {
	n := 2 * s.Coils * loraksWindow * loraksWindow
	g := fft.Grid{H: vec.Pad(2*max(centre.Y, s.Height-centre.Y) + loraksWindow), W: vec.Pad(2*max(centre.X, s.Width-centre.X) + loraksWindow)}
	stack := func(copies int) []vec.Complex { return vec.MakeMany(copies*s.Coils, g.Len()) }
	l := &loraks{
		Grid: g, k: stack(1), move: stack(1), rhs: stack(1), images: stack(2), filtered: stack(2), lags: lowrank.NewLags(g, 2*s.Coils, loraksWindow),
		gram: linalg.New(n, n), subspace: linalg.NewSubspace(rank, 6, n), plans: fft.PerWorker(g), cg: linalg.NewCG(s.Coils, g.Len()),
	}
	for c, k := range l.k {
		g.Put(k, s.Coil(c), s.Width, -centre.Y, -centre.X, 1)
	}
	l.missing = g.Fill(func(y, x int) float32 {
		if y, x = (y+centre.Y)%g.H, (x+centre.X)%g.W; y < s.Height && x < s.Width && s.Mask.On[y*s.Width+x] {
			return 0
		}
		return 1
	})
	return l
}

func (l *loraks) transform(k []vec.Complex) {
	par.For(len(k), func(worker, c int) {
		l.plans[worker].Inverse(l.images[c], k[c])
		copy(l.images[len(k)+c].Re, l.images[c].Re)
		vec.Affine(l.images[len(k)+c].Im, -1, l.images[c].Im, 0)
	})
}

// track follows the leading subspace of the columns inside the disc.
func (l *loraks) track(iterations int) {
	l.transform(l.k)
	l.lags.Gram(l.gram, l.images)
	for j := range l.gram.Cols {
		if y, x := j/loraksWindow%loraksWindow-2, j%loraksWindow-2; y*y+x*x > 4 {
			l.gram.Row(j).Clear()
			for i := range l.gram.Rows {
				l.gram.Set(i*l.gram.Stride+j, 0)
			}
		}
	}
	for range iterations {
		l.subspace.Step(l.gram)
	}
	l.lags.SetFilter(l.subspace.Leading(), 1/float32(l.Len()))
}

// residual lifts src, removes its part in the subspace, sums back, and keeps the missing positions.
func (l *loraks) residual(dst, src []vec.Complex) {
	l.transform(src)
	l.lags.Filter(l.filtered, l.images)
	par.For(len(dst), func(worker, c int) {
		own, mirrored := l.filtered[c], l.filtered[len(dst)+c]
		vec.Combine(own.Re, 0.5, own.Re, 0.5, mirrored.Re)
		vec.Combine(own.Im, 0.5, own.Im, -0.5, mirrored.Im)
		l.plans[worker].Forward(own, own)
		dst[c].Combine(loraksOffsets, src[c], -1, own)
		dst[c].Weigh(l.missing, dst[c])
	})
}

// improve returns the squared relative change that it made.
func (l *loraks) improve(ctx context.Context) (float64, error) {
	l.residual(l.rhs, l.k)
	for _, m := range l.move {
		m.Clear()
	}
	err := l.cg.Solve(ctx, l.residual, nil, l.move, l.rhs, 5)
	var change, energy float64
	for c, k := range l.k {
		k.Combine(1, k, -1, l.move[c])
		change, energy = change+l.move[c].RealDot(l.move[c]), energy+k.RealDot(k)
	}
	return change / energy, err
}
