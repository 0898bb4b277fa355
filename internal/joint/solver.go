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
	"slices"

	"example.com/kgr/internal/backends/fft"
	"example.com/kgr/internal/backends/linalg"
	"example.com/kgr/internal/backends/par"
	"example.com/kgr/internal/backends/vec"
)

// block is the number of pixels in one parallel job. It divides every grid.
const block = hop * hop

// data is the measurement A and its samples y. Images are unitary, unshifted
// inverse transforms of a k-space whose origin is the middle of the grid.
type data struct {
	// normal applies AᴴA to one coil's image, in place.
	normal func(worker int, image vec.Complex)
	// adjoint is Aᴴy, by coil.
	adjoint []vec.Complex
	// density is the number of samples at each position of k-space.
	density []float32
}

// solver holds an image for each set of maps. Their real and imaginary planes
// are its parts, each with weights of its own.
type solver struct {
	fft.Grid
	data
	*frame
	maps           [][]vec.Complex // by set, coil
	folded         []bool          // by block: the second set is not zero there
	rho, rhs       []vec.Complex
	weights        [][][]float32 // by part, window, atom
	energy         [][][]float32 // likewise
	sampled        []float32     // each window's mean sampling density
	density, scale [][]float32   // by set: sampling density seen through the maps; the preconditioner
	coils, spectra []vec.Complex
	spare          []vec.Complex // by worker
	zero           []float32
	plans          []*fft.Plan
	cg             *linalg.CG
	fresh          bool // there are no weights yet
}

func newSolver(g fft.Grid, maps [][]vec.Complex) *solver {
	sets, n := len(maps), g.Len()
	s := &solver{
		Grid: g, frame: newFrame(g), maps: maps, rho: vec.MakeMany(sets, n), rhs: vec.MakeMany(sets, n), coils: vec.MakeMany(len(maps[0]), n),
		spectra: vec.MakeMany(2*sets, n), zero: vec.Make(n), plans: fft.PerWorker(g), cg: linalg.NewCG(sets, n), fresh: true,
		spare: vec.MakeMany(par.Workers(), n), weights: make([][][]float32, 2*sets), energy: make([][][]float32, 2*sets),
	}
	for range sets {
		s.density, s.scale = append(s.density, vec.Make(n)), append(s.scale, vec.Make(n))
	}
	for lo := 0; sets == 2 && lo < n; lo += block {
		s.folded = append(s.folded, slices.ContainsFunc(maps[1], func(m vec.Complex) bool { return m.Slice(lo, lo+block).RealDot(m.Slice(lo, lo+block)) > 0 }))
	}
	par.For(2*sets, func(_, i int) {
		for range s.windows() {
			s.weights[i], s.energy[i] = append(s.weights[i], vec.Make(tile.Len())), append(s.energy[i], vec.Make(tile.Len()))
		}
	})
	return s
}

func part(images []vec.Complex, i int) []float32 {
	if i%2 == 0 {
		return images[i/2].Re
	}
	return images[i/2].Im
}

// expand writes one coil's image S·ρ.
func (s *solver) expand(dst vec.Complex, rho []vec.Complex, coil int) {
	dst.Mul(s.maps[0][coil], rho[0])
	for b, folded := range s.folded {
		if lo, hi := b*block, (b+1)*block; folded {
			dst.Slice(lo, hi).MulAdd(s.maps[1][coil].Slice(lo, hi), rho[1].Slice(lo, hi))
		}
	}
}

// combine sets elements [lo, hi) of dst to Sᴴ·images.
func (s *solver) combine(dst, images []vec.Complex, lo, hi int) {
	for set, maps := range s.maps {
		out := dst[set].Slice(lo, hi)
		if out.Clear(); set == 1 && !s.folded[lo/block] {
			continue
		}
		for c, image := range images {
			out.ConjMulAdd(maps[c].Slice(lo, hi), image.Slice(lo, hi))
		}
	}
}

// gather sets dst to Sᴴ·images.
func (s *solver) gather(dst, images []vec.Complex) {
	par.Blocks(s.Len(), block, func(_, lo, hi int) { s.combine(dst, images, lo, hi) })
}

// setData changes the samples, or takes note of changed maps, and keeps ρ.
func (s *solver) setData(d data) {
	s.data = d
	n := float32(s.Len())
	s.gather(s.rhs, d.adjoint)
	par.For(len(s.maps), func(worker, set int) {
		blur, x, plan := s.spectra[2*set], s.spectra[2*set+1], s.plans[worker]
		blur.Clear()
		for _, m := range s.maps[set] {
			plan.Forward(x, m)
			vec.MulAdd(blur.Re, x.Re, x.Re)
			vec.MulAdd(blur.Re, x.Im, x.Im)
		}
		blur.Scale(1 / n / n)
		plan.Inverse(blur, blur)
		plan.Inverse(x, vec.Complex{Re: d.density, Im: s.zero})
		x.ConjMul(blur, x)
		plan.Forward(x, x)
		for i, v := range x.Re {
			s.density[set][i] = max(0, v/n)
		}
	})
	both := s.spectra[0].Re
	mirror(s.Grid, both, s.density[0])
	vec.Combine(both, 0.5, both, 0.5, s.density[0])
	s.sampled = s.sampled[:0]
	for window := range s.windows() {
		s.sampled = append(s.sampled, s.mean(both, window))
	}
}

// apply is the normal operator, SᴴAᴴA·S + GᴴwG. Half of the parts stand at each
// end of the list of jobs, and the coils, which take less time, between them.
func (s *solver) apply(dst, src []vec.Complex) {
	parts := len(s.spectra)
	par.For(parts+len(s.coils), func(worker, i int) {
		switch c := i - parts/2; {
		case c < 0:
			s.penalise(worker, src, i)
		case c >= len(s.coils):
			s.penalise(worker, src, i-len(s.coils))
		default:
			s.expand(s.coils[c], src, c)
			s.normal(worker, s.coils[c])
		}
	})
	par.Blocks(s.Len(), block, func(_, lo, hi int) {
		s.combine(dst, s.coils, lo, hi)
		for i, penalty := range s.spectra {
			out := part(dst, i)[lo:hi]
			vec.Combine(out, 1, out, 1/float32(s.Len()), penalty.Re[lo:])
		}
	})
}

// penalise leaves GᴴwG of one part, times the grid's size, in the real plane of its spectrum.
func (s *solver) penalise(worker int, src []vec.Complex, i int) {
	k, x := s.spare[worker], s.scratch[worker]
	s.plans[worker].Forward(k, vec.Complex{Re: part(src, i), Im: s.zero})
	s.spectra[i].Clear()
	for window, w := range s.weights[i] {
		s.analyse(worker, x, k, window)
		x.Weigh(w, x)
		s.synthesise(worker, s.spectra[i], x, window)
	}
	s.plans[worker].Inverse(s.spectra[i], s.spectra[i])
}

func (s *solver) precondition(dst, src []vec.Complex) {
	par.For(len(dst), func(worker, set int) {
		s.plans[worker].Forward(dst[set], src[set])
		dst[set].Weigh(s.scale[set], dst[set])
		s.plans[worker].Inverse(dst[set], dst[set])
	})
}

// round learns the weights from ρ for a noise variance, and then moves ρ.
func (s *solver) round(ctx context.Context, variance float64, steps int) error {
	s.reweigh(variance)
	s.fresh = false
	return s.cg.Solve(ctx, s.apply, s.precondition, s.rho, s.rhs, steps)
}

// align turns the first set of maps so that ρ, blurred to a Gaussian of the
// given width in k-space, is real.
func (s *solver) align(width float64) {
	low := s.spectra[0]
	s.plans[0].Forward(low, s.rho[0])
	gauss := func(n int) []float32 {
		g := make([]float32, n)
		for i := range g {
			if d := float64(i-n/2) / width; d*d < 40 {
				g[i] = float32(math.Exp(-d * d / 2))
			}
		}
		return g
	}
	gy, gx := gauss(s.H), gauss(s.W)
	low.Weigh(s.Fill(func(y, x int) float32 { return gy[y] * gx[x] / float32(s.Len()) }), low)
	s.plans[0].Inverse(low, low)
	// With the origin in the middle of k-space, a real image alternates in sign.
	sign := s.Fill(func(y, x int) float32 { return float32(1 - (y+x)%2*2) })
	for i := range low.Re {
		if norm := float32(math.Sqrt(float64(low.Re[i]*low.Re[i] + low.Im[i]*low.Im[i]))); norm > 0 {
			low.Set(i, complex(sign[i]*low.Re[i]/norm, sign[i]*low.Im[i]/norm))
		} else {
			low.Set(i, 1)
		}
	}
	par.For(len(s.coils), func(_, c int) { s.maps[0][c].Mul(s.maps[0][c], low) })
	s.rho[0].ConjMul(low, s.rho[0])
}

// images writes each coil's image S·ρ to s.coils.
func (s *solver) images() []vec.Complex {
	par.For(len(s.coils), func(_, c int) { s.expand(s.coils[c], s.rho, c) })
	return s.coils
}
