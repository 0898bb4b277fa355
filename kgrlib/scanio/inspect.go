package scanio

import (
	"fmt"
	"image"
	"math/cmplx"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
	"gonum.org/v1/gonum/floats"
)

// gaps takes values at the level of rounding for missing samples, as an FFT and its inverse leave them.
// A wide band of power with hardly any sample must part them from the noise.
func (r *reading) gaps() error {
	const rounding, below, above = 1e-9, 1e-10, 1e-8 // of the mean power
	power := r.slice.Power()
	mean := floats.Sum(power) / float64(len(power))
	tiny := floats.Count(func(p float64) bool { return p > 0 && p < below*mean }, power)
	between := floats.Count(func(p float64) bool { return p >= below*mean && p < above*mean }, power)
	if 100*tiny < len(power) || 100*between > tiny {
		return nil
	}
	r.note("gaps", bySamples, "%.0f%% of the samples are at the level of rounding, far below the noise, and count as missing; %s keeps them",
		100*float64(tiny)/float64(len(power)), optionDomain.To("kspace"))
	r.correct(correction{apply: func(s *kspace.Scan) *kspace.Scan {
		power := s.Power()
		limit := rounding * floats.Sum(power) / float64(len(power))
		return clearWhere(s, func(i int) bool { return power[i] < limit })
	}})
	return nil
}

// spikes has each slice's spikes treated as missing, before one can be taken for the echo.
func (r *reading) spikes() error {
	r.correct(correction{dataOnly: true, apply: func(s *kspace.Scan) *kspace.Scan {
		spikes := s.Spikes()
		for _, at := range spikes {
			for c := range s.Coils {
				s.Coil(c)[at.Y*s.Width+at.X] = 0
			}
		}
		if len(spikes) > 0 {
			s.Warnings = append(s.Warnings, fmt.Sprintf("spikes, as from discharges in the scanner, are treated as missing: %d in all, "+
				"the first at ky %d, kx %d; %s keeps them", len(spikes), spikes[0].Y, spikes[0].X, optionDomain.To("kspace")))
		}
		return s
	}})
	return nil
}

// profile is the power at each position of one axis that has any, in rising order.
type profile []float64

// profilesOf returns those along coils, rows and columns.
func profilesOf(s *kspace.Scan, power []float64) (coils, rows, columns profile) {
	coils, rows, columns = make(profile, s.Coils), make(profile, s.Height), make(profile, s.Width)
	for i, p := range power {
		rows[i/s.Width] += p
		columns[i%s.Width] += p
	}
	for c := range coils {
		for _, z := range s.Coil(c) {
			coils[c] += float64(real(z))*float64(real(z)) + float64(imag(z))*float64(imag(z))
		}
	}
	sorted := func(p profile) profile {
		slices.Sort(p)
		return slices.DeleteFunc(p, func(x float64) bool { return x == 0 })
	}
	return sorted(coils), sorted(rows), sorted(columns)
}

// peaked is true along an axis of k-space, which passes through the echo. flat is true
// from spoke to spoke, each of which has its own echo, and even is true across coils.
func (p profile) peaked() bool { return p.peak() > 30 }
func (p profile) flat() bool   { return len(p) >= 3 && p[len(p)-1] < 5*p[0] }
func (p profile) even() bool   { return p.peak() < 8 }

func (p profile) peak() float64 { return p[len(p)-1] / p[len(p)/2] }

// plausible stops if the samples contradict what the file was taken for.
func (r *reading) plausible() error {
	s := r.slice
	power := s.Power()
	coils, rows, columns := profilesOf(s, power)
	if len(coils) == 0 { // the file's own mask has left nothing
		return nil
	}
	lesser, greater := rows, columns
	if rows.peak() > columns.peak() {
		lesser, greater = columns, rows
	}
	coilsPeak := !coils.even() && coils.peak() > 3*lesser.peak()
	if r.readouts == nil && !coils.peaked() && greater.peaked() && lesser.flat() {
		return fault.Errorf("looks like radial spokes or spirals: every readout of its shape %s passes through the k-space centre; "+
			"give their trajectory with %s or, if it is Cartesian, check %s or pass %s",
			shapeText(r.Shape), readouts.OptionTrajectory, optionAxes, optionDomain.To("kspace"))
	}
	slicesLong := r.Slices >= shortSide && (min(s.Height, s.Width) < shortSide || r.Slices > len(lesser) && !greater.even())
	if r.axesBy == byShape && lesser.even() && (coilsPeak || slicesLong) {
		return fault.Errorf("its shape %s reads as %s, but its power does not peak along both ky and kx; name the axes with %s",
			shapeText(r.Shape), r.File.Axes, optionAxes)
	}
	if spread := focus(power); r.readouts == nil && spread > len(power)/200 && spread > 4*focus(s.FFT().Power()) {
		return fault.Errorf("looks like coil images, not k-space: its energy is spread out, and its transform's is not; "+
			"pass %s to transform it, or %s to take it as it is", optionDomain.To("image"), optionDomain.To("kspace"))
	}
	return nil
}

// centre shifts k-space that is centred at a corner or an edge.
func (r *reading) centre() error {
	s := r.slice
	power := s.Power()
	peak := floats.MaxIdx(power)
	shift := func(i, n int) int {
		switch {
		case n < 16 || min(i, n-i) > max(2, n/32) || power[peak] < 20*floats.Sum(power)/float64(len(power)):
			return 0
		case i == n-1: // fftshift leaves the centre of an odd axis there, and ifftshift at 0
			return (n + 1) / 2
		}
		return n / 2
	}
	dy, dx := shift(peak/s.Width, s.Height), shift(peak%s.Width, s.Width)
	if dy+dx == 0 {
		r.decide("centre", bySamples, "the centre is at ky %d, kx %d, and stays there", peak/s.Width, peak%s.Width)
		return nil
	}
	r.note("centre", bySamples, "k-space was centred at the array's edge, and has been shifted to the middle; %s keeps it as it is", optionDomain.To("kspace"))
	r.correct(correction{apply: func(s *kspace.Scan) *kspace.Scan {
		s.Data = roll(s.Data, s.Height, s.Width, dy, dx)
		return s
	}})
	return nil
}

// halfShift notes an object that lies across the image's edge. Neighbours at the k-space centre then have opposite signs.
func (r *reading) halfShift() error {
	const opposed, reach = -0.2, 8
	s := r.slice
	box := image.Rect(-reach, -reach, reach, reach).Add(s.Centre()).Intersect(image.Rect(0, 0, s.Width-1, s.Height-1))
	for axis, step := range []int{s.Width, 1} {
		var together, energy float64
		for c := range s.Coils {
			for n := range box.Dx() * box.Dy() {
				i := (box.Min.Y+n/box.Dx())*s.Width + box.Min.X + n%box.Dx()
				a, b := complex128(s.Coil(c)[i]), complex128(s.Coil(c)[i+step])
				together, energy = together+real(a*cmplx.Conj(b)), energy+cmplx.Abs(a)*cmplx.Abs(b)
			}
		}
		if lines := []string{"row", "column"}[axis]; together < opposed*energy && hollow(s.RSS(), axis) {
			r.note("shift", bySamples, "the object seems shifted by half the field of view, and so lies in two halves at the image's edges; "+
				"negating every other %s of k-space would centre it", lines)
		}
	}
	return nil
}

// hollow says that an image's first and last lines are both far brighter than one near its middle. Bright fat at one edge is not enough.
func hollow(img *kspace.Image, axis int) bool {
	const darker = 0.4
	sums := make([]float64, []int{img.Height, img.Width}[axis])
	for i, p := range img.Pix {
		sums[[2]int{i / img.Width, i % img.Width}[axis]] += float64(p)
	}
	n := len(sums)
	return slices.Min(sums[3*n/8:5*n/8+1]) < darker*min(sums[0], sums[n-1])
}

// notFinite relies on zero times NaN or Inf being NaN.
func notFinite(z complex64) bool { return 0*real(z)+0*imag(z) != 0 }

// focus counts the strongest samples that together hold three quarters of the energy.
func focus(power []float64) int {
	rest := 0.75 * floats.Sum(power)
	// Those below a quarter of the mean cannot be among them, and need no sorting.
	sorted := slices.DeleteFunc(slices.Clone(power), func(p float64) bool { return 3*p*float64(len(power)) < rest })
	slices.Sort(sorted)
	n := 0
	for ; rest > 0 && n < len(sorted); n++ {
		rest -= sorted[len(sorted)-1-n]
	}
	return n
}

// roll moves each h×w plane down and right, wrapping around.
func roll[T any](data []T, h, w, dy, dx int) []T {
	out := make([]T, len(data))
	for i, v := range data {
		out[i-i%(h*w)+(i/w+dy)%h*w+(i%w+dx)%w] = v
	}
	return out
}
