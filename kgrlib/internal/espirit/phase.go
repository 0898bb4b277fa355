package espirit

import (
	"image"
	"math"
	"math/cmplx"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/kspace"
)

// Rephase turns each pixel of the first set of maps, in place, so that the
// strongest virtual coil of a checked measurement has zero phase there. An
// image then keeps the object's phase, whatever the maps had taken of it.
func Rephase(m *kspace.Maps, data kspace.Measurement) error {
	reference, err := strongest(data)
	if err != nil {
		return err
	}
	par.Blocks(m.Height*m.Width, pixelBlock, func(_, lo, hi int) {
		var turn [pixelBlock]complex64
		for c, weight := range reference {
			for i, z := range m.Coil(0, c)[lo:hi] {
				turn[i] += times(weight, conj(z))
			}
		}
		for i, z := range turn[:hi-lo] {
			turn[i] = 1
			if size := float32(math.Sqrt(float64(power(z)))); size > 0 {
				turn[i] = complex(real(z)/size, imag(z)/size)
			}
		}
		for c := range reference {
			pixels := m.Coil(0, c)[lo:hi]
			for i, z := range pixels {
				pixels[i] = times(z, turn[i])
			}
		}
	})
	return nil
}

// strongest returns the coil weights of the strongest virtual coil in the centre
// of k-space. Its first weight that is not small is real and positive.
func strongest(data kspace.Measurement) ([]complex64, error) {
	const small = 0.05
	centre := Central(data)
	_, vectors, err := linalg.Eigen(centre.Covariance(), centre.Coils)
	if err != nil {
		return nil, err
	}
	turn := complex(1, 0)
	for _, z := range vectors[0] {
		if cmplx.Abs(z) > small {
			turn = cmplx.Rect(1, -cmplx.Phase(z))
			break
		}
	}
	weights := make([]complex64, centre.Coils)
	for c, z := range vectors[0] {
		weights[c] = complex64(z * turn)
	}
	return weights, nil
}

// Central returns a measurement's values as a scan whose Mask marks the
// measured samples within the square that calibration uses.
func Central(data kspace.Measurement) *kspace.Scan {
	if scan, onGrid := data.(*kspace.Scan); onGrid {
		central, measured := *scan, scan.Measured()
		central.Mask = kspace.NewMask(scan.Height, scan.Width)
		box := Around(scan.Centre(), Side).Intersect(scan.Bounds())
		for y := box.Min.Y; y < box.Max.Y; y++ {
			copy(central.Mask.On[y*scan.Width+box.Min.X:][:box.Dx()], measured.On[y*scan.Width+box.Min.X:])
		}
		return &central
	}
	s := data.(*kspace.Samples)
	inside, box := kspace.NewMask(1, len(s.Points)), Around(image.Pt(s.Width/2, s.Height/2), Side)
	for i, p := range s.Points {
		inside.On[i] = image.Pt(int(p.X), int(p.Y)).In(box)
	}
	return &kspace.Scan{Coils: s.Coils, Height: 1, Width: len(s.Points), Data: s.Data, Mask: inside}
}
