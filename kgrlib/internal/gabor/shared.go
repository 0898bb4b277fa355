package gabor

import (
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// MostFrames is the most frames that one Shared takes. Its work for each grows with their number, and a block has too few atoms to learn more from.
const MostFrames = 16

// firstSteps is the number of steps that U takes from its start. After that it takes one in each round.
const firstSteps = 4

// Shared is GᴴUᴴwUG on the k-space of a series, ordered (frame, set). In each
// block of atoms U mixes the frames into components, which have the weights w.
type Shared struct {
	*Frame
	frames, sets int
	jobs         [][]sharedJob  // by layer
	benches      []*sharedBench // by worker
	fresh        bool           // there are no weights yet
}

// sharedJob is a window and its mirror, which may overlap, and so take turns.
type sharedJob []*sharedWindow

// sharedWindow is one window of one set.
type sharedWindow struct {
	window
	set      int
	basis    basis
	weights  []float32 // ordered (block, component, atom)
	mean     float32   // of the weights
	coverage float32
}

type sharedBench struct {
	*bench
	follower           *follower
	frames, components stack
}

// NewShared returns a penalty with weights of zero.
func NewShared(f *Frame, frames, sets int) *Shared {
	s := &Shared{Frame: f, frames: frames, sets: sets, fresh: true, jobs: make([][]sharedJob, len(f.layers))}
	s.benches = par.PerWorker(func() *sharedBench {
		return &sharedBench{newBench(), newFollower(frames), newStack(frames), newStack(frames)}
	})
	for layer, pairs := range f.layers {
		for _, i := range pairs {
			for set := range sets {
				var job sharedJob
				for _, w := range f.own(&f.pairs[i]) {
					job = append(job, &sharedWindow{window: w, set: set})
				}
				s.jobs[layer] = append(s.jobs[layer], job)
			}
		}
	}
	s.each(func(_ *sharedBench, w *sharedWindow) {
		w.basis = newBasis(frames)
		w.weights = vec.Make(frames * tile.Len())
	})
	return s
}

// each runs a job for each window and set. Jobs that run at once do not overlap.
func (s *Shared) each(job func(t *sharedBench, w *sharedWindow)) {
	for _, layer := range s.jobs {
		par.For(len(layer), func(worker, i int) {
			for _, w := range layer[i] {
				job(s.benches[worker], w)
			}
		})
	}
}

// open leaves a window's coefficients in the bench's frames.
func (s *Shared) open(t *sharedBench, k []vec.Complex, w *sharedWindow) {
	for frame := range s.frames {
		s.analyse(t.plan, t.frames.row(frame), k[frame*s.sets+w.set], w.window)
	}
}

// Add adds the penalty, applied to src, to dst.
func (s *Shared) Add(dst, src []vec.Complex) {
	s.each(func(t *sharedBench, w *sharedWindow) {
		s.open(t, src, w)
		components := t.components.Slice(0, s.frames*blockLen)
		for block := range blocks {
			w.basis.mix(components, blockLen, t.frames, block)
			components.Weigh(w.weights[block*s.frames*blockLen:], components)
			w.basis.unmix(t.frames, block, components, blockLen)
		}
		for frame := range s.frames {
			s.synthesise(t.plan, dst[frame*s.sets+w.set], t.frames.row(frame), w.window)
		}
	})
}

// Cover takes note of the density of the samples, as a mean over the frames.
func (s *Shared) Cover(density []float32) {
	s.each(func(_ *sharedBench, w *sharedWindow) { w.coverage = s.mean(density, pair{w.window, w.window}) })
}

// Learn sets U and the weights from the k-space of a series, for white noise of some variance. It has no use for the rule's Own.
func (s *Shared) Learn(r Rule, k []vec.Complex, variance float64) {
	const redundancy = 4 // noise is shared among the overlapping windows
	steps := 1
	if s.fresh {
		steps = firstSteps
	}
	s.each(func(t *sharedBench, w *sharedWindow) {
		s.open(t, k, w)
		t.follower.follow(w.basis, t.frames, steps)
		for block := range blocks {
			w.basis.mix(t.components.From(block*blockLen), stackStride, t.frames, block)
		}
		t.energies(s.frames, r.Near)
		ones := t.ones()[:s.frames*blockLen]
		spread, sum := t.a.Re[:len(ones)], 0.0
		for block := range blocks {
			weights := w.weights[block*len(ones):][:len(ones)]
			for i := range s.frames {
				copy(spread[i*blockLen:][:blockLen], t.components.Re[i*stackStride+block*blockLen:])
			}
			vec.Affine(spread, float32(redundancy/variance)/r.Gain, spread, r.Floor/r.Gain)
			if !s.fresh {
				vec.Affine(weights, 1, weights, w.coverage)
				vec.Div(weights, ones, weights)
				vec.Combine(spread, 1, spread, r.Posterior/r.Gain, weights)
			}
			vec.Div(weights, ones, spread)
			sum += vec.Dot(weights, ones)
		}
		w.mean = float32(sum) / float32(len(w.weights))
	})
	s.fresh = false
}

// energies replaces the real plane of each of n components with its smoothed energy. It takes them two at a time.
func (t *sharedBench) energies(n int, nearShare float32) {
	for i := 0; i < n; i += 2 {
		first, second := t.components.row(i), t.components.row(min(i+1, n-1))
		first.Power(t.a.Re)
		second.Power(t.a.Im)
		t.smooth(nearShare)
		vec.Complex{Re: first.Re, Im: second.Re}.Copy(t.a)
	}
}

// Precondition sets scale to the inverse of the penalty's diagonal plus another, all ordered (frame, set).
func (s *Shared) Precondition(scale, other [][]float32) {
	const ridge = 1e-3
	own := scale[:s.sets] // the first frame's stand for all, until their own turn comes
	for _, x := range own {
		clear(x)
	}
	s.each(func(_ *sharedBench, w *sharedWindow) {
		s.eachSquared(own[w.set], w.window, func(x, squared []float32) { vec.Combine(x, 1, x, w.mean, squared) })
	})
	ones := s.benches[0].ones()
	par.Blocks(s.grid.Len(), len(ones), func(_, lo, hi int) {
		for i := len(scale) - 1; i >= 0; i-- {
			x := scale[i][lo:hi]
			vec.Combine(x, 1, own[i%s.sets][lo:], 1, other[i][lo:])
			vec.Affine(x, 1, x, ridge)
			vec.Div(x, ones, x)
		}
	})
}
