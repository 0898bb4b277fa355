package spokes

import (
	"math"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/spatial/r2"
)

// crossing is two spokes at a wide angle. Its weight is their energy in the k-space centre.
type crossing struct {
	a, b   Spoke
	weight float64
}

type crossings []crossing

// taps is the number of points, on each side, from which a spoke is interpolated.
const taps = 12

// crossingsOf pairs each spoke with the next that it meets at a wide angle, while the contrast has changed least.
func crossingsOf(s *kspace.Samples) (all crossings) {
	const wide = 0.85 // as the sine of the angle
	var usable []Spoke
	for _, spoke := range Of(s) {
		if spoke.evenReach() >= taps/2 {
			usable = append(usable, spoke)
		}
	}
	for i, a := range usable {
		for later := 1; later < len(usable); later++ {
			b := usable[(i+later)%len(usable)]
			if math.Abs(r2.Cross(a.direction(), b.direction())) < wide {
				continue
			}
			if weight := a.centralEnergy() + b.centralEnergy(); weight > 0 {
				all = append(all, crossing{a, b, weight})
			}
			break
		}
	}
	return all
}

func (s Spoke) centralEnergy() (energy float64) {
	for c := range s.samples.Coils {
		for _, z := range s.samples.Coil(c)[s.centre-taps/2 : s.centre+taps/2] {
			energy += power(complex128(z))
		}
	}
	return energy
}

func power(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// mismatch is the mean share of their energy by which spokes differ where they cross under some delays.
func (all crossings) mismatch(d Delays) float64 {
	var sum, weights float64
	for _, c := range all {
		sum, weights = sum+c.weight*c.mismatch(d), weights+c.weight
	}
	return sum / weights
}

func (c crossing) mismatch(d Delays) float64 {
	apart := r2.Sub(r2.Add(c.b.middle(), d.shift(c.b)), r2.Add(c.a.middle(), d.shift(c.a)))
	area := r2.Cross(c.a.step, c.b.step)
	onA, onB := c.a.at(r2.Cross(apart, c.b.step)/area), c.b.at(r2.Cross(apart, c.a.step)/area)
	var miss, energy float64
	for coil := range c.a.samples.Coils {
		a, b := onA.value(coil), onB.value(coil)
		miss, energy = miss+power(a-b), energy+power(a)+power(b)
	}
	if energy == 0 {
		return 1
	}
	return miss / energy
}

// stencil interpolates a spoke at one place, from the points that begin at first.
type stencil struct {
	samples      *kspace.Samples
	first, count int
	weights      [2 * taps]float64
}

// at returns the stencil for a place, in points from the centre. It is a sinc under a window.
func (s Spoke) at(place float64) stencil {
	place = min(max(float64(s.centre)+place, float64(s.first)), float64(s.end-1))
	below := int(place)
	st := stencil{samples: s.samples, first: max(s.first, below+1-taps)}
	st.count = min(s.end, below+1+taps) - st.first
	sine := math.Sin(math.Pi * (place - float64(st.first)))
	for i := range st.count {
		x := place - float64(st.first+i)
		window := 1 - x*x/(taps*taps)
		if st.weights[i] = 1; math.Abs(x) > 1e-6 {
			st.weights[i] = window * window * window * sine / (math.Pi * x)
		}
		sine = -sine
	}
	return st
}

func (st *stencil) value(coil int) complex128 {
	var re, im float64
	for i, z := range st.samples.Coil(coil)[st.first:][:st.count] {
		re, im = re+st.weights[i]*float64(real(z)), im+st.weights[i]*float64(imag(z))
	}
	return complex(re, im)
}
