package gabor

import "example.com/kgr/internal/vec"

// Rule gives each atom, of the real and of the imaginary part, the weight
//
//	w = Gain / (energy + Floor + Posterior/(d + the last w))
//
// where energy is in units of what noise alone would give, and d is the density
// of the samples under the atom's window. The last term starts at zero.
type Rule struct {
	Gain, Floor, Posterior float32
	// Own is, by set, the share of the energy that comes from the same part; the rest comes from the other.
	Own [2]float32
	// Near is the share that comes from the four nearest atoms of the same window.
	Near float32
}

// Coverage returns the mean of a density under each pair of windows, for Learn.
func (f *Frame) Coverage(density []float32) []float32 {
	coverage := make([]float32, len(f.pairs))
	for i, windows := range f.pairs {
		coverage[i] = f.mean(density, windows)
	}
	return coverage
}

// Learn sets the weights from the k-space of each set's image, for white noise of some variance.
func (p *Penalty) Learn(r Rule, k []vec.Complex, variance float64, coverage []float32) {
	// Noise is shared among four overlapping windows and two parts.
	const redundancy = 8
	unit := float32(redundancy / variance)
	p.eachPair(func(t *bench, set, i int) {
		p.open(t, k[set], p.pairs[i])
		energy, weights, own := t.energy(r.Near), p.weights[set][i], r.Own[set]
		spread, last, ones := t.b, t.c, t.ones()
		spread.Combine(own*unit, energy, (1-own)*unit, energy.Swapped())
		if !p.fresh {
			parts(last, 1, weights)
			invert(last, 1, coverage[i], ones)
			spread.Combine(1, spread, r.Posterior, last)
		}
		invert(spread, 1/r.Gain, r.Floor/r.Gain, ones)
		parts(weights, 0.5, spread)
	})
	p.fresh = false
}

// invert replaces each number x of both planes with 1/(p·x + q).
func invert(x vec.Complex, p, q float32, ones []float32) {
	for _, plane := range [2][]float32{x.Re, x.Im} {
		vec.Affine(plane, p, plane, q)
		vec.Div(plane, ones, plane)
	}
}
