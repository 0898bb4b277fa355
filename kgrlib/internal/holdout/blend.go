package holdout

import (
	"math/cmplx"
	"slices"

	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/kspace"
)

// Miss returns an estimate's squared error at the held samples.
func Miss(estimate, held *kspace.Scan) (sum float64) {
	for i, power := range held.Minus(estimate).Power() {
		if held.Mask.On[i] {
			sum += power
		}
	}
	return sum
}

// Blend says how far to go from one estimate towards another, ring by ring. The
// signal falls steeply from the centre outwards and the noise does not, so a
// step that helps in one ring may only fit noise in the next.
type Blend struct {
	// Shares has one for each ring, from the centre outwards.
	Shares []float64
	ring   []int // of each position
}

// FitBlend returns the shares, of any size, that predict the held samples best.
// A ring that cannot tell takes that of the nearest one inside it or else outside it.
func FitBlend(scan, held, from, to *kspace.Scan, rings int) Blend {
	b := Blend{Shares: make([]float64, rings), ring: ringsOf(scan, rings)}
	length := make([]float64, rings)
	for c := range held.Coils {
		want, here, there := held.Coil(c), from.Coil(c), to.Coil(c)
		for i, on := range held.Mask.On {
			if on {
				step := complex128(there[i] - here[i])
				b.Shares[b.ring[i]] += real(complex128(want[i]-here[i]) * cmplx.Conj(step))
				length[b.ring[i]] += real(step * cmplx.Conj(step))
			}
		}
	}
	share := 1.0
	if first := slices.IndexFunc(length, func(l float64) bool { return l > 0 }); first >= 0 {
		share = b.Shares[first] / length[first]
	}
	for r := range b.Shares {
		if length[r] > 0 {
			share = b.Shares[r] / length[r]
		}
		b.Shares[r] = share
	}
	return b
}

// Leaning returns the blend whose shares are least + gain × b's, within 0 and 1.
func (b Blend) Leaning(least, gain float64) Blend {
	b.Shares = slices.Clone(b.Shares)
	for r, share := range b.Shares {
		b.Shares[r] = min(max(least+gain*share, 0), 1)
	}
	return b
}

// Apply returns from, moved towards to. Values on which they agree stay bit for bit.
func (b Blend) Apply(from, to *kspace.Scan) *kspace.Scan {
	out := to.Clone()
	par.For(out.Coils, func(_, c int) {
		coil := out.Coil(c)
		for i, z := range from.Coil(c) {
			if z != coil[i] {
				coil[i] = z + complex(float32(b.Shares[b.ring[i]]), 0)*(coil[i]-z)
			}
		}
	})
	return out
}

// ringsOf numbers each position's ring. They reach the middle of each edge, and the corners join the last.
func ringsOf(scan *kspace.Scan, rings int) []int {
	bands, ring := scan.Bands(nil), make([]int, scan.Height*scan.Width)
	for i := range ring {
		ring[i] = min(rings-1, int(float64(rings)*bands.Radius(float64(i/scan.Width), float64(i%scan.Width))))
	}
	return ring
}
