// Package joint applies the Hankel and Gabor priors at once. With S the coil
// directions of the Hankel subspace and G a frame of Gabor atoms, it minimises
//
//	‖A·S·ρ − y‖² + Σ w·|G·ρ|²
//
// over the image ρ, and learns the weights w by iterative reweighting.
package joint

import (
	"context"
	"math"
	"sync/atomic"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// groupSize is the number of coils in one parallel job.
const groupSize = 2

// data is the measurement A and its samples y. Images are unitary, unshifted
// inverse transforms of a k-space whose origin is the middle of the grid.
type data struct {
	// normal applies AᴴA to one coil's image.
	normal func(worker int, dst fft.Sink, src fft.Source)
	// adjoint is Aᴴy, by coil.
	adjoint []vec.Complex
	// density is the number of samples at each position of k-space.
	density []float32
}

// solver holds ρ, an image for each set of maps, as its unitary k-space on the
// transposed grid. There the prior is local and the preconditioner diagonal.
type solver struct {
	fft.Grid
	data
	directions
	prior          *prior
	rho, rhs       []vec.Complex
	blur           []vec.Complex // by set: the maps' autocorrelation
	sampled        []float32     // each pair of windows' mean sampling density
	density, scale [][]float32   // by set: sampling density seen through the maps; the preconditioner
	plans          []*fft.Plan
	cg             *linalg.CG

	// Scratch: an image for each set, the same for each group of coils, and an image for each coil.
	pixels, coils []vec.Complex
	sums          [][]vec.Complex
	finished      []atomic.Uint32 // by pair of groups
	// By coil: its image S·pixels, and the way from there to its group's sums.
	sources []fft.Source
	sinks   []fft.Sink
}

func newSolver(g fft.Grid, d directions) *solver {
	sets, coils, n := len(d.maps), len(d.maps[0]), g.Len()
	s := &solver{
		Grid: g, directions: d, prior: newPrior(g.Transposed(), sets), plans: fft.PerWorker(g), cg: linalg.NewCG(sets, n),
		rho: vec.MakeMany(sets, n), rhs: vec.MakeMany(sets, n), blur: vec.MakeMany(sets, n), pixels: vec.MakeMany(sets, n), coils: vec.MakeMany(coils, n),
		finished: make([]atomic.Uint32, coils/groupSize),
	}
	for range sets {
		s.density, s.scale = append(s.density, vec.Make(n)), append(s.scale, vec.Make(n))
	}
	for c := range coils {
		if c%groupSize == 0 {
			s.sums = append(s.sums, vec.MakeMany(sets, n))
		}
		s.sources = append(s.sources, func(strip vec.Complex, lo int) vec.Complex {
			s.expand(strip, s.pixels, c, lo)
			return strip
		})
		s.sinks = append(s.sinks, func(strip vec.Complex, lo int) { s.collect(s.sums[c/groupSize], strip, c, lo, c%groupSize == 0) })
	}
	return s
}

func (s *solver) unitary() float32 { return float32(1 / math.Sqrt(float64(s.Len()))) }

func (s *solver) eachStrip(body func(lo, hi int)) {
	par.Blocks(s.Len(), s.StripLen(), func(_, lo, hi int) { body(lo, hi) })
}

// gather sets dst to the k-space of Sᴴ·images.
func (s *solver) gather(dst, images []vec.Complex) {
	sums := s.sums[0]
	s.eachStrip(func(lo, hi int) {
		for c, image := range images {
			s.collect(sums, image.Slice(lo, hi), c, lo, c == 0)
		}
	})
	par.For(len(dst), func(worker, set int) {
		s.plans[worker].Spectrum(dst[set], fft.From(sums[set]))
		dst[set].Scale(s.unitary())
	})
}

// images writes each coil's image S·ρ to s.coils.
func (s *solver) images() []vec.Complex {
	par.For(len(s.rho), func(worker, set int) {
		s.plans[worker].Restore(fft.Into(s.pixels[set]), s.rho[set])
		s.pixels[set].Scale(s.unitary())
	})
	par.For(len(s.coils), func(_, c int) { s.expand(s.coils[c], s.pixels, c, 0) })
	return s.coils
}

// setData changes the samples, and keeps ρ.
func (s *solver) setData(d data) {
	s.data = d
	s.gather(s.rhs, d.adjoint)
	par.For(len(s.maps), func(worker, set int) {
		x, plan := s.pixels[set], s.plans[worker]
		copy(x.Re, d.density)
		clear(x.Im)
		plan.Inverse(x, x)
		x.ConjMul(s.blur[set], x)
		plan.Spectrum(x, fft.From(x))
		for i, v := range x.Re {
			s.density[set][i] = max(0, v)
		}
	})
	s.sampled = s.sampled[:0]
	for _, windows := range s.prior.pairs {
		s.sampled = append(s.sampled, s.prior.mean(s.density[0], windows))
	}
}

// reweigh learns the atoms' weights from ρ, and the preconditioner from the weights.
func (s *solver) reweigh(variance float64) {
	pairs := s.prior.pairs
	means := make([]float32, len(s.rho)*len(pairs))
	par.For(len(means), func(worker, job int) {
		set, i := job/len(pairs), job%len(pairs)
		means[job] = s.prior.learn(worker, s.rho[set], set, i, variance, s.sampled[i])
	})
	s.prior.fresh = false
	par.For(len(s.scale), func(_, set int) {
		x, ones := s.scale[set], s.pixels[set].Re
		vec.Affine(x, 1, s.density[set], 1e-3)
		for i, windows := range pairs {
			s.prior.spread(x, means[set*len(pairs)+i], windows)
		}
		vec.Affine(ones, 0, x, 1)
		vec.Div(x, ones, x)
	})
}

// round learns the weights from ρ for a noise variance, and then moves ρ.
func (s *solver) round(ctx context.Context, variance float64, steps int) error {
	s.reweigh(variance)
	return s.cg.Solve(ctx, s.apply, s.scale, s.rho, s.rhs, steps)
}
