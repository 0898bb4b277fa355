package readouts

import "slices"

// useFreeCounters makes frames of each free counter that changes among the imaging lines, and groups the lines.
func (s *sorter) useFreeCounters() error {
	const fewestLines = 4 // that make an image
	lines := s.count(Line.imaging)
	for counter, name := range s.FreeNames {
		values := map[int]bool{}
		for _, l := range s.Lines {
			if l.imaging() {
				values[l.Free[counter]] = true
			}
		}
		switch {
		case len(values) == 1:
			// Calibration lines may hold another value: converters keep the centre line's number there.
			s.clearFree(counter)
		case len(values)*fewestLines > lines:
			s.clearFree(counter)
			s.Warn("the counter %s changes from line to line, and KGR does not act on it; check the image", name)
		default:
			s.Decide("frames", "header", "the counter %s tells %d images apart, which are frames", name, len(values))
		}
	}
	s.group()
	return nil
}

func (s *sorter) clearFree(counter int) {
	for i := range s.Lines {
		s.Lines[i].Free[counter] = 0
	}
}

// slot is what one line of an image fills: a place in one average.
type slot struct{ partition, line, average int }

func (l Line) slot() slot { return slot{l.Partition, l.Line, l.Average} }

// repeats lists an image's imaging lines, or those that are only for reference, by slot and in the file's order.
func (s *sorter) repeats(lines []int, imaging bool) map[slot][]int {
	bySlot := map[slot][]int{}
	for _, i := range lines {
		if l := s.Lines[i]; l.imaging() == imaging {
			bySlot[l.slot()] = append(bySlot[l.slot()], i)
		}
	}
	return bySlot
}

// passes is how often at least half of an image's slots were filled.
func passes(bySlot map[slot][]int) int {
	counts := []int{1}
	for _, lines := range bySlot {
		counts = append(counts, len(lines))
	}
	slices.Sort(counts)
	return counts[(len(counts)+1)/2%len(counts)]
}

// partRepeats deals with lines that fill one slot, which no counter tells apart. Where most of an image
// comes again, that is another frame. Of a line that comes more often than that, the last one counts.
func (s *sorter) partRepeats() error {
	frames, replaced := 1, 0
	for _, im := range s.images {
		imaging := s.repeats(im.imaging, true)
		n := passes(imaging)
		frames = max(frames, n)
		for _, bySlot := range []map[slot][]int{imaging, s.repeats(im.reference, false)} {
			for _, lines := range bySlot {
				replaced += s.numberRepeats(lines, n)
			}
		}
	}
	if frames > 1 {
		s.Warn("its lines come %d times, and no counter calls them averages or tells them apart; "+
			"they are kept apart as frames, in the file's order", frames)
	}
	if replaced > 0 {
		s.Warn("%d lines are measured again later, and no counter calls them averages; the later ones are used", replaced)
	}
	s.group()
	return nil
}

// numberRepeats gives the last lines of one slot to some frames, and returns how many it has left out.
func (s *sorter) numberRepeats(lines []int, frames int) (surplus int) {
	surplus = max(0, len(lines)-frames)
	for _, i := range lines[:surplus] {
		s.Lines[i].Purpose = 0
	}
	for frame, i := range lines[surplus:] {
		s.Lines[i].repeat = frame
	}
	return surplus
}
