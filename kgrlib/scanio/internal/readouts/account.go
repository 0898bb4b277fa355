package readouts

import (
	"cmp"
	"slices"
	"strings"
)

func (s *sorter) count(is func(Line) bool) (n int) {
	for _, l := range s.Lines {
		if is(l) {
			n++
		}
	}
	return n
}

// accountForFlags names the lines that a flag has left out, and those that are used in spite of one.
func (s *sorter) accountForFlags() {
	var aside []string
	for bit, flag := range s.Flags.ByNumber[s.Flags.First:][:64] {
		flagged := func(l Line) bool { return l.Flags>>bit&1 == 1 }
		switch flag.Role {
		case Aside:
			if slices.ContainsFunc(s.Lines, func(l Line) bool { return flagged(l) && l.Purpose == 0 }) {
				aside = append(aside, flag.Name)
			}
		case Unknown:
			if n := s.count(func(l Line) bool { return flagged(l) && l.Purpose&(Imaging|Reference) != 0 }); n > 0 {
				s.Warn("%d lines carry flag %d (%s), which KGR does not act on; they are used as plain lines, so check the image",
					n, bit+s.Flags.First, cmp.Or(flag.Name, "the sequence's own"))
			}
		}
	}
	if aside != nil {
		s.Decide("lines", "header", "left out the lines that are no part of an image: %s", strings.Join(aside, ", "))
	}
}

// accountForImages warns of imaging lines that do not fit the image that their counters give them.
func (s *sorter) accountForImages() {
	moved, long := 0, 0
	for _, im := range s.images {
		for _, i := range im.imaging {
			l := s.Lines[i]
			if !l.near(s.Lines[im.imaging[0]].Plane) {
				moved++
			}
			if s.OffGrid == nil && l.kept() > s.X {
				long++
			}
		}
	}
	if moved > 0 {
		s.Warn("%d lines lie in another plane than the first line of their image, and are used as if they did not; "+
			"unless the scanner followed a motion, the image is wrong", moved)
	}
	if long > 0 {
		s.Warn("%d lines have more samples than the header's matrix of %d, and are cut to it; "+
			"the resolution and the voxel size are wrong unless the header is corrected", long, s.X)
	}
}

func (p Plane) near(other Plane) bool {
	const millimetre, degree = 1, 0.017
	within := func(a, b [3]float32, limit float32) bool {
		x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
		return x*x+y*y+z*z <= limit*limit
	}
	return within(p.Position, other.Position, millimetre) &&
		within(p.Read, other.Read, degree) && within(p.Phase, other.Phase, degree)
}
