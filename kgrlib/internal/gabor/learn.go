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
	// Model is the share of a window's power that counts as noise, because the maps cannot describe it.
	Model float32
	// Follow has U follow the principal components of each block.
	Follow bool
}

// Learn sets U and the weights from the k-space of each plane, for white noise of some variance.
// density is that of each plane's samples.
func (p *Penalty) Learn(r Rule, k []vec.Complex, variance float64, density [][]float32) {
	// Noise is shared among four overlapping windows and two parts.
	const redundancy = 8
	p.each(p.sets, func(t *bench, set, i int) {
		p.open(t, k, set, i)
		unit := float32(redundancy / (variance + float64(r.Model)*t.power(p.frames)))
		if p.frames > 1 {
			p.separate(t, p.bases[set][i], r.Follow)
		}
		var coverage float32
		for frame := range p.frames {
			coverage += p.mean(density[frame*p.sets], p.pairs[i]) / float32(p.frames)
		}
		for component := p.frames - 1; component >= 0; component-- {
			t.turnTo(component)
			energy, weights, own := t.energy(r.Near), p.weights[component*p.sets+set][i], r.Own[set]
			spread, last, ones := t.b, t.c, t.ones()
			spread.Combine(own*unit, energy, (1-own)*unit, energy.Swapped())
			if !p.fresh {
				parts(last, 1, weights)
				invert(last, 1, coverage, ones)
				spread.Combine(1, spread, r.Posterior, last)
			}
			invert(spread, 1/r.Gain, r.Floor/r.Gain, ones)
			parts(weights, 0.5, spread)
		}
	})
	p.fresh = false
}

// power is the mean squared size of k-space under the bench's window, over some frames.
func (t *bench) power(frames int) (mean float64) {
	for frame := range frames {
		coefficients := t.windows[0].row(frame)
		mean += coefficients.RealDot(coefficients) / float64(Hop*Hop*frames)
	}
	return mean
}

// separate replaces the frames in the bench's windows with their components. With follow, it first moves U
// towards the principal ones, and turns each so that it is as nearly real as it can be.
func (p *Penalty) separate(t *bench, u basis, follow bool) {
	const firstSteps = 4 // from U's start; after that it takes one in each round
	steps := 1
	if p.fresh {
		steps = firstSteps
	}
	for block := range blocks {
		if follow {
			t.follower.follow(u, t.windows, block, steps)
		}
		u.mix(t.c, t.windows[0], block)
		u.mix(t.d, t.windows[1], block)
		for k := range p.frames {
			own, twin, turn := blockOf(t.c, k), blockOf(t.d, k), complex64(1)
			if follow {
				turn = u.makeReal(block, k, own, twin)
			}
			for j, component := range [2]vec.Complex{own, twin} {
				place := blockOf(t.windows[j].row(k), block)
				place.Clear()
				place.AddScaled(turn, component)
			}
		}
	}
}

// invert replaces each number x of both planes with 1/(p·x + q).
func invert(x vec.Complex, p, q float32, ones []float32) {
	for _, plane := range [2][]float32{x.Re, x.Im} {
		vec.Affine(plane, p, plane, q)
		vec.Div(plane, ones, plane)
	}
}
