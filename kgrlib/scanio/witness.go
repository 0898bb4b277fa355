package scanio

import (
	"math"

	"example.com/kgr/kgrlib/kspace"
)

// witness reads the slice whose samples settle what the header leaves open: the
// middle one if it holds signal, and else the one with the clearest of a few others.
func (f *File) witness() (best *kspace.Scan, err error) {
	const clear, clearer = 0.05, 0.75 // as a dispersion, and as a ratio of two
	least := math.Inf(1)
	for _, i := range f.candidates() {
		s, err := f.read(i)
		if err != nil && best == nil {
			return nil, err
		}
		if f.Slices == 1 {
			return s, nil
		}
		if err != nil { // which is reported in that slice's turn
			continue
		}
		if own := dispersion(s); best == nil || own < clearer*least {
			best, least, f.Witness = s, own, i
		}
		if least < clear {
			break
		}
	}
	return best, nil
}

// candidates lists slices from the middle, by halving. Those of a 3-D scan are of one frame, which is transformed once.
func (f *File) candidates() []int {
	const most = 64
	first, count := 0, f.Slices
	if f.volume != nil {
		first, count = f.Slices/2/f.depth*f.depth, f.depth
	}
	return halving(first, count, most)
}

// halving lists up to some of count numbers from first on: the middle one, then those of each half, and so on.
func halving(first, count, most int) (all []int) {
	for spans := [][2]int{{first, first + count}}; len(spans) > 0 && len(all) < most; spans = spans[1:] {
		if lo, hi := spans[0][0], spans[0][1]; lo < hi {
			middle := (lo + hi) / 2
			all, spans = append(all, middle), append(spans, [2]int{lo, middle}, [2]int{middle + 1, hi})
		}
	}
	return all
}

// dispersion is the least share of a slice's samples, or of its transform's, that holds most of its energy.
// It is small for an object, whether as k-space or as coil images, and about a half for noise.
func dispersion(s *kspace.Scan) float64 {
	if s.Check() != nil {
		return math.Inf(1)
	}
	own := float64(focus(s.Power())) / float64(s.Measured().Count())
	return min(own, float64(focus(s.FFT().Power()))/float64(s.Height*s.Width))
}
