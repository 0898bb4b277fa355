package scanio

import (
	"cmp"
	"image"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/cmplxs"
)

// findShifts chooses, among the readings of a multiband header's step, that under which the references fit the sum.
// The format fixes neither its unit and sign, nor which slice stays, nor whether skipped lines count.
func (f *File) findShifts(fit *bandFit, stride float64) {
	const clearly, alike, poor = 0.7, 1e-4, 0.25 // as a ratio of two misfits, as their difference, and as one
	bands := f.header.Multiband.Readouts()
	whole := func(x float64) bool { return math.Abs(math.Remainder(x, 1)) < alike }
	step := bands.Step
	if !whole(step) && whole(step*stride) { // from row to row, it would not show in the measured ones
		step /= stride
	}
	f.shifts = fit.shifts(step, 0)
	stated := fit.misfit(f.shifts)
	least, worst := stated, stated
	for _, shifts := range fit.readings(bands.Step, bands.Spacing, stride) {
		own := fit.misfit(shifts)
		if worst = max(worst, own); own < min(clearly*stated, least-alike) {
			f.shifts, least = shifts, own
		}
	}
	switch telling := least < clearly*worst-alike; {
	case telling && !whole(step) && fit.misfit(fit.shifts(0, 0)) <= least+alike:
		f.shifts, f.shiftedReferences = fit.shifts(step, 0), true
		f.warnings = append(f.warnings, "the reference lines are already shifted as the slices are, "+
			"so only the header says by how much; check that no slice wraps around along its columns")
	case least > poor:
		f.warnings = append(f.warnings, "the reference lines do not fit the multiband lines under any usual shift, "+
			"so the slices may be mixed up; check that both are of this scan")
	}
	f.note("multiband", byHeader,
		"%d slices at once, shifted by %.2g of the field of view; they are solved side by side",
		len(f.shifts), f.shifts)
}

// rowStride is the largest distance between a scan's measured rows.
func rowStride(s *kspace.Scan) float64 {
	rows := s.Measured().Crop(image.Rect(s.Width/2, 0, s.Width/2+1, s.Height)).On
	stride, last := 1, -1
	for y, on := range rows {
		if on && last >= 0 {
			stride = max(stride, y-last)
		}
		if on {
			last = y
		}
	}
	return float64(stride)
}

// bandFit compares the centre of some slices' sum with that of their references. These may have any contrast
// and phase, so it asks only whether each pixel's coil vector is a mix of those that fold onto it.
type bandFit struct {
	// sum is coil images, and references k-space.
	sum        *kspace.Scan
	references []*kspace.Scan
	folds      float64
}

func newBandFit(sum *kspace.Scan, references []*kspace.Scan) *bandFit {
	fit := &bandFit{sum: tapered(sum).IFFT(), folds: rowStride(sum)}
	for _, reference := range references {
		fit.references = append(fit.references, tapered(reference))
	}
	return fit
}

// tapered returns the middle columns of a centre, under a window that keeps its images from ringing.
func tapered(s *kspace.Scan) *kspace.Scan {
	const columns = 16
	left := max(0, s.Width/2-columns/2)
	out := s.Crop(image.Rect(left, 0, min(s.Width, left+columns), s.Height))
	window := func(i, n int) float64 { return math.Sin(math.Pi * (float64(i) + 0.5) / float64(n)) }
	for i := range out.Data {
		out.Data[i] *= complex(float32(window(i/out.Width%out.Height, out.Height)*window(i%out.Width, out.Width)), 0)
	}
	return out
}

// shifts returns each slice's, if they differ by a step and the slice at some place stays.
func (b *bandFit) shifts(step, still float64) (shifts []float64) {
	for j := range b.references {
		shifts = append(shifts, cmp.Or(math.Remainder(step*(float64(j)-still), 1), 0)) // and not −0
	}
	return shifts
}

// readings lists the shifts that a header's step may stand for, and the usual ones for a header that has none.
func (b *bandFit) readings(step, spacing, stride float64) (all [][]float64) {
	n, turn := float64(len(b.references)), 2*math.Pi
	steps := []float64{step, step * spacing, step * spacing / turn, step / turn, 1.0 / 2, 1.0 / 3, 1.0 / 4}
	for _, step := range steps {
		for _, lines := range slices.Compact([]float64{1, stride}) {
			for _, still := range slices.Compact([]float64{0, (n - 1) / 2, math.Floor(n / 2), n - 1}) {
				all = append(all, b.shifts(step/lines, still), b.shifts(-step/lines, still))
			}
		}
	}
	return all
}

// misfit is the share of the sum's energy that the references cannot explain under some shifts.
func (b *bandFit) misfit(shifts []float64) float64 {
	const independent = 1e-3 // as the share of a vector that the others leave
	var layers []*kspace.Scan
	for j, reference := range b.references {
		for fold := 0.0; fold < b.folds; fold++ {
			layers = append(layers, shiftedBy(reference, shifts[j]+fold/b.folds, 0).IFFT())
		}
	}
	missed := 0.0
	for i := range b.sum.Height * b.sum.Width {
		var basis [][]complex128
		rest := func(images *kspace.Scan) (vector []complex128, whole float64) {
			vector = make([]complex128, images.Coils)
			for c := range vector {
				vector[c] = complex128(images.Coil(c)[i])
			}
			whole = cmplxs.Norm(vector, 2)
			for _, unit := range basis {
				cmplxs.AddScaled(vector, -cmplxs.Dot(unit, vector), unit)
			}
			return vector, whole
		}
		for _, layer := range layers {
			if vector, whole := rest(layer); cmplxs.Norm(vector, 2) > independent*whole {
				cmplxs.ScaleReal(1/cmplxs.Norm(vector, 2), vector)
				basis = append(basis, vector)
			}
		}
		vector, _ := rest(b.sum)
		missed += real(cmplxs.Dot(vector, vector))
	}
	return missed / math.Pow(b.sum.Norm(), 2)
}
