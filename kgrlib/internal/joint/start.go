package joint

import (
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// phaseWidth is the width, in samples, of the centre that gives the image's phase.
const phaseWidth = 4

// start gives the maps the smooth phase of some coil images, and sets ρ from those.
func (s *solver) start(images []vec.Complex) {
	s.gather(s.rho, images)
	s.align()
	s.gather(s.rho, images)
	s.correlate()
}

// align turns the first set of maps so that ρ, blurred to a Gaussian in k-space, is real.
func (s *solver) align() {
	gauss := func(n int) []float32 {
		g := make([]float32, n)
		for i := range g {
			if d := float64(i-n/2) / phaseWidth; d*d < 40 {
				g[i] = float32(math.Exp(-d * d / 2))
			}
		}
		return g
	}
	gy, gx, low := gauss(s.H), gauss(s.W), s.pixels[0]
	low.Weigh(s.Transposed().Fill(func(x, y int) float32 { return gy[y] * gx[x] * s.unitary() }), s.rho[0])
	s.plans[0].Restore(fft.Into(low), low)
	s.eachStrip(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			// With the origin in the middle of k-space, a real image alternates in sign.
			sign := float32(1 - (i+i/vec.Lanes)%2*2)
			if norm := float32(math.Sqrt(squared(low.At(i)))); norm > 0 {
				low.Set(i, complex(sign*low.Re[i]/norm, sign*low.Im[i]/norm))
			} else {
				low.Set(i, 1)
			}
		}
		for _, m := range s.maps[0] {
			m.Slice(lo, hi).Mul(m.From(lo), low.From(lo))
		}
	})
}

// correlate sets blur, scaled for setData's two transforms.
func (s *solver) correlate() {
	for set, maps := range s.maps {
		par.For(len(maps), func(worker, c int) { s.plans[worker].Spectrum(s.coils[c], fft.From(maps[c])) })
		s.eachStrip(func(lo, hi int) {
			power, n := s.blur[set].Slice(lo, hi), float32(s.Len())
			power.Clear()
			for _, k := range s.coils {
				vec.MulAdd(power.Re, k.Re[lo:], k.Re[lo:])
				vec.MulAdd(power.Re, k.Im[lo:], k.Im[lo:])
			}
			power.Scale(1 / n / n / n)
		})
	}
	par.For(len(s.blur), func(worker, set int) { s.plans[worker].Restore(fft.Into(s.blur[set]), s.blur[set]) })
}
