package sense

import (
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
)

// phaseWidth is the width, in samples, of the centre that gives the image's phase.
const phaseWidth = 7

// bell is a Gaussian of phaseWidth around the middle of n samples, cut where it is negligible.
func bell(n int) []float32 {
	const reachSquared = 40
	g := make([]float32, n)
	for i := range g {
		if d := float64(i-n/2) / phaseWidth; d*d < reachSquared {
			g[i] = float32(math.Exp(-d * d / 2))
		}
	}
	return g
}

// align turns the first set of maps so that rho, blurred to a Gaussian in k-space, becomes real.
func (s *Spectral) align(rho vec.Complex) {
	gy, gx, unitary, low := bell(s.H), bell(s.W), s.Unitary(), s.Pixels[0]
	low.Weigh(s.Transposed().Fill(func(x, y int) float32 { return gy[y] * gx[x] * unitary }), rho)
	s.plans[0].Restore(fft.Into(low), low)
	s.eachStrip(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			// With the origin in the middle of k-space, a real image alternates in sign.
			sign := float32(1 - (i+i/vec.Lanes)%2*2)
			re, im := low.Re[i], low.Im[i]
			if norm := float32(math.Sqrt(float64(re*re + im*im))); norm > 0 {
				low.Set(i, complex(sign*re/norm, sign*im/norm))
			} else {
				low.Set(i, 1)
			}
		}
		for _, m := range s.Sets[0] {
			m.Slice(lo, hi).Mul(m.From(lo), low.From(lo))
		}
	})
}
