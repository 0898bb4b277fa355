package scanio

import (
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// inspect recognises images passed as k-space, and k-space centred at a corner.
func (f *File) inspect(s *kspace.Scan, domain string) error {
	if domain == "image" {
		f.note("read as coil images and transformed to k-space")
		f.fixes = append(f.fixes, (*kspace.Scan).FFT)
	}
	if sound := s.Check() == nil; domain != "" || !sound { // Slice reports a bad slice
		return nil
	}
	power := s.Power()
	if spread := focus(power); spread > len(power)/200 && spread > 4*focus(s.FFT().Power()) {
		return fault.Errorf("looks like coil images, not k-space: its energy is spread out, and its transform's is not; "+
			"pass %s to transform it, or %s to take it as it is", optionDomain.To("image"), optionDomain.To("kspace"))
	}
	peak := floats.MaxIdx(power)
	if power[peak] < 20*floats.Sum(power)/float64(len(power)) {
		return nil
	}
	atEdge := func(i, n int) int {
		if n >= 16 && min(i, n-i) <= max(2, n/32) {
			return n / 2
		}
		return 0
	}
	dy, dx := atEdge(peak/s.Width, s.Height), atEdge(peak%s.Width, s.Width)
	if dy+dx > 0 {
		f.note("k-space was centred at the array's edge, and has been shifted to the middle; %s keeps it as it is", optionDomain.To("kspace"))
		f.fixes = append(f.fixes, func(s *kspace.Scan) *kspace.Scan {
			s.Data = roll(s.Data, s.Height, s.Width, dy, dx)
			return s
		})
	}
	return nil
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
