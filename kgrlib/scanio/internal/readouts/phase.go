package readouts

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/cmplxs"
)

// overlaps returns each row's inner product of two scans, whose phase turns the second into the first.
func overlaps(first, other *kspace.Scan) []complex128 {
	rows := make([]complex128, first.Height)
	for i, z := range first.Data {
		rows[i/first.Width%first.Height] += complex128(z) * cmplx.Conj(complex128(other.Data[i]))
	}
	return rows
}

func turnRows(s *kspace.Scan, turn func(row int) complex128) {
	for n := range s.Coils * s.Height {
		factor, row := complex64(turn(n%s.Height)), s.Data[n*s.Width:][:s.Width]
		for x := range row {
			row[x] *= factor
		}
	}
}

// alongLines aligns a scan whose phase runs away from the first one's at a steady rate from line to line.
func alongLines(first, other *kspace.Scan) *kspace.Scan {
	rows := overlaps(first, other)
	slope := 0.0
	for step := 1; step < len(rows); step++ { // the shortest step that the sampling has
		if together := cmplxs.Dot(rows[:len(rows)-step], rows[step:]); together != 0 {
			slope = cmplx.Phase(together) / float64(step)
			break
		}
	}
	ramp := make([]complex128, len(rows))
	for y := range ramp {
		ramp[y] = cmplx.Rect(1, slope*float64(y))
	}
	offset, turned := unit(cmplxs.Dot(ramp, rows)), other.Clone()
	turnRows(turned, func(y int) complex128 { return offset * ramp[y] })
	return turned
}

// acrossImage aligns a scan whose image has another smooth phase than the first one's. Where lines are
// missing, only a phase that changes along the readout alone can be undone without them.
func acrossImage(first, other *kspace.Scan) *kspace.Scan {
	measured := other.Measured()
	a, b := blurred(first, measured), blurred(other, first.Measured())
	places := first.Width
	if !hasGaps(measured) {
		places *= first.Height
	}
	together := make([]complex128, places)
	for i, z := range a.Data {
		together[i%places] += complex128(z) * cmplx.Conj(complex128(b.Data[i]))
	}
	images := other.IFFT()
	for i := range images.Data {
		images.Data[i] *= complex64(unit(together[i%places]))
	}
	turned := images.FFT()
	for i := range turned.Data {
		if !measured.On[i%len(measured.On)] {
			turned.Data[i] = 0
		}
	}
	return turned
}

// blurred returns the coil images, at a low resolution, of the samples within a mask.
func blurred(s *kspace.Scan, within *kspace.Mask) *kspace.Scan {
	const reach = 8 // samples from the centre, as the deviation of a Gaussian
	low := s.Clone()
	for i, on := range within.On {
		y, x, weight := i/s.Width-s.Height/2, i%s.Width-s.Width/2, 0.0
		if on {
			weight = math.Exp(-float64(x*x+y*y) / (2 * reach * reach))
		}
		for c := range s.Coils {
			low.Coil(c)[i] *= complex(float32(weight), 0)
		}
	}
	return low.IFFT()
}

// hasGaps says that an empty row lies between two measured ones.
func hasGaps(m *kspace.Mask) bool {
	runs, before := 0, false
	for row := range slices.Chunk(m.On, m.Width) {
		measured := slices.Contains(row, true)
		if measured && !before {
			runs++
		}
		before = measured
	}
	return runs > 1
}
