package readouts

import (
	"cmp"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// classify decides whether the calibration lines are a scan of their own: by the
// header, or else by lines that were measured for both purposes and differ.
func (s *sorter) classify() error {
	keys := s.sortedKeys(same)
	first := slices.IndexFunc(keys, func(key Counters) bool { return s.images[key].reference != nil })
	if first < 0 {
		return nil
	}
	im, evidence := s.images[keys[first]], "header"
	if s.Scan.Separate = s.Source.Separate || s.Multiband.Factor > 1 || im.imaging == nil; !s.Scan.Separate {
		var err error
		if s.Scan.Separate, err = s.differ(im); err != nil {
			return err
		}
		evidence = "samples"
	}
	if s.Scan.Separate {
		const answer = "its calibration lines are a scan of their own: they give maps, and are not used as data"
		s.Decide("calibration", evidence, answer)
	}
	return nil
}

// differ compares the calibration lines with the imaging lines of the same place.
func (s *sorter) differ(im *image) (bool, error) {
	const mostLines, alike = 64, 0.05 // the latter as a share of their energy
	imaging := map[slot]int{}
	for _, i := range im.imaging {
		imaging[s.Lines[i].slot()] = i
	}
	var miss, energy float64
	compared := 0
	for _, i := range im.reference {
		twin, both := imaging[s.Lines[i].slot()]
		if !both || s.Lines[i].Purpose&Imaging != 0 || compared == mostLines {
			continue
		}
		if s.Lines[i].Samples != s.Lines[twin].Samples {
			return true, nil
		}
		x, errX := s.samples(i)
		y, errY := s.samples(twin)
		if err := cmp.Or(errX, errY); err != nil {
			return false, err
		}
		a, b := asScan(x), asScan(y)
		miss, energy, compared = miss+math.Pow(a.Minus(b).Norm(), 2), energy+math.Pow(a.Norm(), 2), compared+1
	}
	return miss > alike*energy, nil
}

func asScan(samples []complex64) *kspace.Scan {
	return &kspace.Scan{Coils: 1, Height: 1, Width: len(samples), Data: samples}
}

// extent returns the lowest and highest partition and line among some.
func (s *sorter) extent(lines []int) (lo, hi [2]int) {
	lo, hi = [2]int{math.MaxInt, math.MaxInt}, [2]int{-1, -1}
	for _, i := range lines {
		for axis, n := range s.Lines[i].counters() {
			lo[axis], hi[axis] = min(lo[axis], n), max(hi[axis], n)
		}
	}
	return lo, hi
}

// dataOf selects the lines that are an image's data.
func (s *sorter) dataOf(im *image) selection {
	if s.Scan.Separate {
		return selection{first: im.imaging, shift: s.shift}
	}
	return selection{first: im.imaging, second: im.reference, shift: s.shift}
}

// referenceOf selects an image's calibration lines.
func (s *sorter) referenceOf(im *image, shared []int) selection {
	chosen := selection{first: im.reference, shift: s.shift}
	if chosen.first == nil {
		chosen.first = shared
	}
	lo, hi := s.extent(chosen.first)
	if !s.Scan.Separate { // the imaging lines among them need not be flagged
		for _, i := range im.imaging {
			if at := s.Lines[i].counters(); at[0] >= lo[0] && at[0] <= hi[0] && at[1] >= lo[1] && at[1] <= hi[1] {
				chosen.second = append(chosen.second, i)
			}
		}
		return chosen
	}
	for axis, size := range [2]int{s.Z, s.Y} {
		if middle := size/2 - s.shift[axis]; chosen.first != nil && (middle <= lo[axis] || middle >= hi[axis]) { // they have a numbering of their own
			chosen.shift[axis] = size/2 - (lo[axis]+hi[axis]+1)/2
		}
	}
	return chosen
}
