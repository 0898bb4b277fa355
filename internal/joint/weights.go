package joint

import (
	"example.com/kgr/internal/backends/fft"
	"example.com/kgr/internal/backends/par"
	"example.com/kgr/internal/backends/vec"
)

// An atom's weight is gain over its variance, in units of the noise's. The
// variance is the atom's energy, plus floor, plus a share of its posterior variance.
const (
	gain      = 0.5
	floor     = 0.6
	posterior = 0.45
	// ownShare of the first image's energy comes from the same part, real or
	// imaginary, and the rest from the other. The second image's parts are equal.
	ownShare = 0.9
	// nearShare comes from the four nearest atoms of the same window.
	nearShare = 0.7
)

// neighbours lists the four nearest atoms of each.
var neighbours = func() (all [4 * hop * hop][4]uint16) {
	for y := range tile.H {
		for x := range tile.W {
			for k, d := range [4][2]int{{0, 1}, {0, -1}, {1, 0}, {-1, 0}} {
				all[tile.Index(y, x)][k] = uint16(tile.Index(fft.Wrap(y+d[0], tile.H), fft.Wrap(x+d[1], tile.W)))
			}
		}
	}
	return all
}()

// reweigh estimates the atoms' weights from ρ, and the preconditioner from the weights.
func (s *solver) reweigh(variance float64) {
	par.For(len(s.energy), func(worker, i int) {
		k, x := s.spare[worker], s.scratch[worker]
		s.plans[worker].Forward(k, vec.Complex{Re: part(s.rho, i), Im: s.zero})
		for window, e := range s.energy[i] {
			s.analyse(worker, x, k, window)
			x.Power(x.Re)
			power := (*[len(neighbours)]float32)(x.Re)
			for atom := range neighbours {
				const mask = len(neighbours) - 1 // spares the bounds checks
				n := &neighbours[atom]
				x.Im[atom] = power[int(n[0])&mask] + power[int(n[1])&mask] + power[int(n[2])&mask] + power[int(n[3])&mask]
			}
			vec.Combine(e, 1-nearShare, x.Re, nearShare/4, x.Im)
		}
	})
	// White noise of that variance gives each part's atoms an energy of 1/unit.
	unit, means := float32(8/variance/float64(s.Len())), make([]float32, len(s.energy)*s.windows())
	par.Blocks(len(means), 4, func(worker, lo, hi int) {
		for job := lo; job < hi; job++ {
			means[job] = s.weigh(worker, job/s.windows(), job%s.windows(), unit)
		}
	})
	par.For(len(s.scale), func(worker, set int) {
		x, other, both := s.scale[set], s.spare[worker].Re, means[2*set*s.windows():]
		clear(x)
		for window := range s.windows() {
			s.spread(worker, x, (both[window]+both[s.windows()+window])/4, window)
		}
		mirror(s.Grid, other, x)
		vec.Combine(x, 1, x, 1, other)
		vec.Combine(x, 1, x, 1, s.density[set])
		vec.Affine(x, 1, x, 1e-3)
		vec.Affine(other, 0, other, 1/float32(s.Len()))
		vec.Div(x, other, x)
	})
}

// weigh updates one window of one part, and returns its mean weight.
func (s *solver) weigh(worker, i, window int, unit float32) float32 {
	own := float32(ownShare)
	if i >= 2 {
		own = 0.5
	}
	v, ones, w := s.scratch[worker].Re, s.scratch[worker].Im, s.weights[i][window]
	vec.Affine(ones, 0, w, 1)
	vec.Combine(v, own*unit, s.energy[i][window], (1-own)*unit, s.energy[i^1][window])
	if !s.fresh {
		vec.Affine(w, 1, w, s.sampled[window])
		vec.Div(w, ones, w)
		vec.Combine(v, 1, v, posterior, w)
	}
	vec.Affine(v, 1/gain, v, floor/gain)
	vec.Div(w, ones, v)
	return float32(vec.Dot(w, ones)) / float32(len(w))
}
