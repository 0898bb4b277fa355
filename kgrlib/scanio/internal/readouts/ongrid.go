package readouts

import (
	"slices"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// sortOnGrid is the rest of Sort for a Cartesian scan.
func (s *sorter) sortOnGrid() error {
	return inTurn(s.checkDirections, s.checkGrid, s.checkMatrix, s.centre, s.partRepeats, s.classify,
		s.partAverages, s.checkMatrix, s.measureNoise, s.partBands, s.arrange)
}

// ErrEPI is the error of a scan whose readouts run back and forth.
var ErrEPI = ndfile.Unsupported("is an EPI scan, whose reversed readouts need phase correction; " +
	"correct and grid them first, and save an array")

// checkGrid refuses lines that all have one number, as those of a sequence that counts only its shots.
func (s *sorter) checkGrid() error {
	first := s.Lines[slices.IndexFunc(s.Lines, Line.imaging)]
	if slices.ContainsFunc(s.Lines, func(l Line) bool { return l.imaging() && l.counters() != first.counters() }) {
		return nil
	}
	return NeedsTrajectory("gives all its lines the same number")
}

func (s *sorter) checkDirections() error {
	turned := false
	for _, im := range s.images {
		for _, lines := range [][]int{im.imaging, im.reference} {
			for _, i := range lines {
				if s.Lines[i].Reversed != s.Lines[lines[0]].Reversed {
					return ErrEPI
				}
				turned = turned || s.Lines[i].Reversed
			}
		}
	}
	if turned {
		s.Decide("readouts", "header", "some echoes were read backwards, and have been turned round")
	}
	return nil
}

// checkMatrix refuses a matrix that is far larger than the samples that could fill it.
func (s *sorter) checkMatrix() error {
	const mostSide, mostCoils, mostAcceleration, shortest = 1 << 16, 1 << 10, 256, 16
	longest := 0
	for _, l := range s.Lines {
		if l.Channels == s.Coils && l.Purpose != Noise {
			longest = max(longest, l.Samples)
		}
	}
	if min(s.Coils, s.X, s.Y) < 1 || max(s.X, s.Y, s.Z, longest) > mostSide || s.Coils > mostCoils ||
		s.Y*s.Z*len(s.images) > mostAcceleration*len(s.Lines) || s.X > shortest*longest+512 {
		return ndfile.Malformed("its header claims a matrix of %d×%d×%d, which its %d acquisitions cannot fill",
			s.X, s.Y, s.Z, len(s.Lines))
	}
	return nil
}

func (l Line) counters() [2]int { return [2]int{l.Partition, l.Line} }

// centre puts the k-space centre in the middle of the matrix.
func (s *sorter) centre() error {
	size := [2]int{s.Z, s.Y}
	for axis, centre := range [2]int{s.CentrePartition, s.CentreLine} {
		if centre > 0 {
			s.shift[axis] = size[axis]/2 - centre
		}
	}
	outside, all := 0, 0
	for _, im := range s.images {
		for _, i := range im.imaging {
			if _, fits := s.place(&s.Lines[i], s.shift); !fits {
				outside++
			}
		}
		all += len(im.imaging)
	}
	const few = 0.1
	if float64(outside) > few*float64(all) {
		return ndfile.Malformed("has %d of %d acquisitions outside its header's %d×%d×%d matrix",
			outside, all, s.X, s.Y, s.Z)
	}
	if outside > 0 {
		s.Decide("matrix", "header", "left out %d lines that lie outside the encoded matrix", outside)
	}
	return nil
}

func (s *sorter) place(l *Line, shift [2]int) (at [2]int, fits bool) {
	at = [2]int{l.Partition + shift[0], l.Line + shift[1]}
	return at, at[0] >= 0 && at[0] < s.Z && at[1] >= 0 && at[1] < s.Y
}

// arrange numbers the images and makes their arrays.
func (s *sorter) arrange() error {
	shared := map[int][]int{}
	for _, key := range slices.Backward(s.sortedKeys(same)) {
		if lines := s.images[key].reference; lines != nil && s.Scan.Separate {
			shared[key.Slice] = lines
		}
	}
	var all, imaging, reference []selection
	keys := s.number()
	for _, key := range keys {
		im := s.images[key]
		all = append(all, s.dataOf(im))
		imaging = append(imaging, selection{first: im.imaging, shift: s.shift})
		reference = append(reference, s.referenceOf(im, shared[key.Slice]))
	}
	s.Array, s.Imaging, s.Calibration = s.array(all), s.array(imaging), s.array(reference)
	s.listBands(keys)
	return nil
}
