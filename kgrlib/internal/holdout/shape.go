package holdout

import (
	"image"
	"math"
	"slices"

	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// A centre of calibrationSide is always spared. With under fewestOutside samples to choose from, no more is.
const calibrationSide, fewestOutside = 24, 256

// layout is where a scan's samples lie.
type layout struct {
	mask    *kspace.Mask
	region  image.Rectangle
	bands   kspace.Bands
	pattern prepare.Pattern
	// candidates are the measured positions that may be hidden.
	candidates []int
}

func newLayout(scan *kspace.Scan) *layout {
	const peak = 3
	l := &layout{mask: scan.Measured(), region: scan.Acquired(), bands: scan.Bands(nil), pattern: prepare.Lines(scan)}
	// A sample inside the fully sampled centre is nothing like a missing one. But some scans have little else.
	for _, side := range []int{math.MaxInt, calibrationSide} {
		spared := scan.Calibration(side).Union(image.Rect(-peak, -peak, peak+1, peak+1).Add(scan.Centre()))
		l.candidates = l.candidates[:0]
		for i, on := range l.mask.On {
			if on && !l.point(i).In(spared) {
				l.candidates = append(l.candidates, i)
			}
		}
		if len(l.candidates) >= fewestOutside {
			break
		}
	}
	return l
}

func (l *layout) point(i int) image.Point { return image.Pt(i%l.mask.Width, i/l.mask.Width) }

// gapShape returns the cell to hide. On a scan of lines it is a run, far longer
// than the coils and the image tie samples together. Otherwise it is the least
// square that leaves hidden samples about as far from the kept ones as the
// missing ones are from the measured.
func (l *layout) gapShape() image.Point {
	const longestRun, runsInLine, widest, trialShare = 32, 4, 8, 0.1
	const enough = 0.9 // of the missing samples' distance
	switch l.pattern {
	case prepare.Rows:
		return image.Pt(max(1, min(longestRun, l.region.Dx()/runsInLine)), 1)
	case prepare.Columns:
		return image.Pt(1, max(1, min(longestRun, l.region.Dy()/runsInLine)))
	}
	missing := make([]bool, len(l.mask.On))
	for i, on := range l.mask.On {
		missing[i] = !on && l.point(i).In(l.region)
	}
	want := l.remoteness(missing, l.mask.On)
	for side := 1; side < widest; side *= 2 {
		hidden, kept := l.mark(image.Pt(side, side), trialShare, 0), slices.Clone(l.mask.On)
		for i, on := range hidden {
			kept[i] = kept[i] && !on
		}
		if l.remoteness(hidden, kept) >= enough*want {
			return image.Pt(side, side)
		}
	}
	return image.Pt(widest, widest)
}

// remoteness is the mean distance from some positions to the nearest known one.
// It is taken ring by ring in the inner half of k-space, where the signal is.
func (l *layout) remoteness(some, known []bool) float64 {
	const rings, reach = 4, 0.5
	var sums, counts [rings]float64
	for i, distance := range distances(known, l.mask.Width) {
		if !some[i] {
			continue
		}
		p := l.point(i)
		if ring := int(l.bands.Radius(float64(p.Y), float64(p.X)) / reach * rings); ring < rings {
			sums[ring] += float64(distance)
			counts[ring]++
		}
	}
	mean, filled := 0.0, 0.0
	for ring, count := range counts {
		if count > 0 {
			mean, filled = mean+sums[ring]/count, filled+1
		}
	}
	return mean / max(filled, 1)
}

// distances returns each position's distance to the nearest known one, in straight and diagonal steps.
func distances(known []bool, width int) []float32 {
	all := make([]float32, len(known))
	for i, on := range known {
		if !on {
			all[i] = float32(len(known))
		}
	}
	for range 2 { // downwards and then, turned by half a circle, upwards
		for y := range len(known) / width {
			sweep(all[y*width:][:width], all[max(0, y-1)*width:][:width])
		}
		slices.Reverse(all)
	}
	return all
}

// sweep lowers each distance of a row by those to its left and in the row above.
func sweep(row, above []float32) {
	for x := range row {
		left, right := max(0, x-1), min(len(row)-1, x+1)
		row[x] = min(row[x], min(row[left], above[x])+1, min(above[left], above[right])+math.Sqrt2)
	}
}
