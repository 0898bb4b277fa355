package espirit

import (
	"math"
	"slices"

	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/kspace"
)

// pixelBlock is the number of pixels in one parallel job.
const pixelBlock = 512

// times stays in single precision, which Go's complex product does not.
func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func conj(z complex64) complex64 { return complex(real(z), -imag(z)) }

func power(z complex64) float32 { return real(z)*real(z) + imag(z)*imag(z) }

// Power returns the squared length of each pixel's coil vector in one set.
func Power(m *kspace.Maps, set int) []float64 { return planes(m, set).Power() }

func planes(m *kspace.Maps, set int) *kspace.Scan {
	return &kspace.Scan{Coils: m.Coils, Height: m.Height, Width: m.Width, Data: m.Set(set).Data}
}

// Mixed returns checked maps in the coils that a linear function mix makes of
// theirs, and in the form that Estimate gives. At each pixel the first set has
// unit length, or is zero where the maps are cropped. The second is orthogonal
// to it, and keeps its length relative to the first, up to 1.
func Mixed(m *kspace.Maps, mix func(*kspace.Scan) *kspace.Scan) *kspace.Maps {
	const cropped = 1e-8 // of the largest power
	out := &kspace.Maps{Sets: m.Sets, Height: m.Height, Width: m.Width}
	for set := range m.Sets {
		mixed := mix(planes(m, set))
		if set == 0 {
			out.Coils, out.Data = mixed.Coils, make([]complex64, m.Sets*len(mixed.Data))
		}
		copy(out.Set(set).Data, mixed.Data)
	}
	first := Power(m, 0)
	least := cropped * slices.Max(first)
	setLengths(out, 0, func(i int) float64 {
		if first[i] > least {
			return 1
		}
		return 0
	})
	if m.Sets == 1 {
		return out
	}
	second := Power(m, 1)
	orthogonalise(out)
	setLengths(out, 1, func(i int) float64 {
		if first[i] > least {
			return min(1, second[i]/first[i])
		}
		return 0
	})
	return out
}

// setLengths scales each pixel's coil vector in one set to a squared length.
func setLengths(m *kspace.Maps, set int, squared func(pixel int) float64) {
	now := Power(m, set)
	par.Blocks(len(now), pixelBlock, func(_, lo, hi int) {
		var factor [pixelBlock]float32
		for i, power := range now[lo:hi] {
			if power > 0 {
				factor[i] = float32(math.Sqrt(squared(lo+i) / power))
			}
		}
		for c := range m.Coils {
			pixels := m.Coil(set, c)[lo:hi]
			for i, z := range pixels {
				pixels[i] = complex(factor[i]*real(z), factor[i]*imag(z))
			}
		}
	})
}

// orthogonalise takes the first set, of unit length, out of the second.
func orthogonalise(m *kspace.Maps) {
	par.Blocks(m.Height*m.Width, pixelBlock, func(_, lo, hi int) {
		var overlap [pixelBlock]complex64
		for c := range m.Coils {
			second := m.Coil(1, c)[lo:hi]
			for i, z := range m.Coil(0, c)[lo:hi] {
				overlap[i] += times(conj(z), second[i])
			}
		}
		for c := range m.Coils {
			second := m.Coil(1, c)[lo:hi]
			for i, z := range m.Coil(0, c)[lo:hi] {
				second[i] -= times(overlap[i], z)
			}
		}
	})
}
