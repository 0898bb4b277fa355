package kspace

import (
	"image"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Acquired returns Region or, if that is empty, finds it. Empty edge lines
// count as never acquired only where the sampling pattern cannot explain them.
func (s *Scan) Acquired() image.Rectangle {
	if !s.Region.Empty() {
		return s.Region
	}
	m := s.Measured()
	rows, columns := make([]int, s.Height), make([]int, s.Width)
	row, column := 0, 0
	for _, on := range m.On {
		rows[row] += bit(on)
		columns[column] += bit(on)
		if column++; column == s.Width {
			row, column = row+1, 0
		}
	}
	y, x := occupiedOf(rows), occupiedOf(columns)
	if len(y) == 0 {
		return s.Bounds()
	}
	if box := image.Rect(x[0], y[0], x[len(x)-1]+1, y[len(y)-1]+1); m.Count()*500 >= 499*box.Dx()*box.Dy() {
		return box
	}
	y0, y1 := covered(rows, y)
	x0, x1 := covered(columns, x)
	return image.Rect(x0, y0, x1, y1)
}

func occupiedOf(counts []int) (lines []int) {
	for i, n := range counts {
		if n > 0 {
			lines = append(lines, i)
		}
	}
	return lines
}

// covered drops an empty edge if it is much wider than any gap inside, and the
// pattern stops there abruptly instead of thinning out.
func covered(counts, lines []int) (lo, hi int) {
	gap, sorted := 0, make([]int, len(lines))
	for i, line := range lines {
		sorted[i] = counts[line]
		if i > 0 {
			gap = max(gap, line-lines[i-1]-1)
		}
	}
	slices.Sort(sorted)
	abrupt := func(run, line int) bool { return run >= 2*gap+4 && 3*counts[line] >= sorted[len(sorted)/2] }
	first, last := lines[0], lines[len(lines)-1]
	lo, hi = 0, len(counts)
	if abrupt(first, first) {
		lo = first
	}
	if abrupt(len(counts)-1-last, last) {
		hi = last + 1
	}
	return lo, hi
}

// Centre is the k-space centre: the strongest sample, or the middle of the
// grid if that is within two samples of it.
func (s *Scan) Centre() image.Point {
	i := floats.MaxIdx(s.Power())
	centre, middle := image.Pt(i%s.Width, i/s.Width), image.Pt(s.Width/2, s.Height/2)
	if centre.Sub(middle).In(image.Rect(-2, -2, 3, 3)) && middle.In(s.Acquired()) {
		return middle
	}
	return centre
}

// Calibration returns the fully measured rectangle around the k-space centre, grown one
// side at a time to at most limit × limit. It is empty if the k-space centre is missing.
func (s *Scan) Calibration(limit int) image.Rectangle {
	m, centre := s.Measured(), s.Centre()
	r := image.Rectangle{Min: centre, Max: centre.Add(image.Pt(1, 1))}
	if !m.Covers(r) {
		return image.Rectangle{}
	}
	for grown := true; grown; {
		grown = false
		for _, side := range [][4]int{{-1, 0, 0, 0}, {0, -1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}} {
			next := image.Rect(r.Min.X+side[0], r.Min.Y+side[1], r.Max.X+side[2], r.Max.Y+side[3])
			if max(next.Dx(), next.Dy()) <= limit && m.Covers(next) {
				r, grown = next, true
			}
		}
	}
	return r
}
