package spokes

import (
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/dsp/fourier"
)

// Extent says how many times the grid's field of view would hold the object, from 1 to what the spokes'
// oversampling can see. A spoke's transform is a projection of the object, and so shows where that ends.
func Extent(images []*kspace.Samples) float64 {
	const (
		// outside is the share of the energy that may lie beyond the field of view.
		outside = 1e-4
		// grain is the step from one extent to the next.
		grain = 0.25
		// mostSpokes of each image are projected.
		mostSpokes = 32
	)
	var all []projection
	widest := math.Inf(1)
	for _, s := range images {
		spokes := Of(s)
		for n := range min(mostSpokes, len(spokes)) {
			spoke := spokes[n*len(spokes)/min(mostSpokes, len(spokes))]
			if p, long := project(spoke); long {
				all, widest = append(all, p), min(widest, 1/spoke.Spacing())
			}
		}
	}
	extent := 1.0
	for ; all != nil && extent+grain/2 < widest; extent += grain {
		var beyond, energy float64
		for _, p := range all {
			beyond, energy = beyond+p.energyBeyond(extent), energy+p.energyBeyond(0)
		}
		if !(beyond > outside*energy) {
			break
		}
	}
	return extent
}

// projection is an object's power along a spoke's direction, above that of the noise.
type projection struct {
	power []float64
	// places are how far out each lies, for certain, where the field of view ends at 1.
	places []float64
}

// project takes the middle of a spoke alone, under a window, which leaves little noise and no ringing.
func project(s Spoke) (p projection, long bool) {
	const shortest, longest, blur = 16, 64, 2 // points on each side of the centre, and places
	reach := min(longest, s.evenReach())
	if reach < shortest {
		return p, false
	}
	n := 2 * reach
	plan, line := fourier.NewCmplxFFT(n), make([]complex128, n)
	p = projection{make([]float64, n), make([]float64, n)}
	for c := range s.samples.Coils {
		for i, z := range s.samples.Coil(c)[s.centre-reach:][:n] {
			line[i] = complex128(z) * complex(math.Pow(math.Sin(math.Pi*float64(i)/float64(n)), 2), 0)
		}
		for i, z := range plan.Sequence(line, line) {
			p.power[i] += power(z)
		}
	}
	// The corners of the field of view end the projection at this many cycles a point.
	corner := (math.Abs(s.step.X)*float64(s.samples.Width) + math.Abs(s.step.Y)*float64(s.samples.Height)) / 2
	noise := noiseAmong(p.power, s.samples.Coils)
	for i := range p.power {
		p.power[i] = max(0, p.power[i]-noise)
		p.places[i] = float64(max(0, min(i, n-i)-blur)) / float64(n) / corner
	}
	return p, true
}

// noiseAmong returns a power that noise hardly reaches, if it alone fills an eighth of some that are summed over coils.
func noiseAmong(powers []float64, coils int) float64 {
	const forMany, forOne = 3, 50 // times the power at that eighth
	factor := forMany + (forOne-forMany)/math.Pow(float64(coils), 1.5)
	return factor * slices.Sorted(slices.Values(powers))[len(powers)/8]
}

func (p projection) energyBeyond(extent float64) (energy float64) {
	for i, power := range p.power {
		if p.places[i] >= extent {
			energy += power
		}
	}
	return energy
}
