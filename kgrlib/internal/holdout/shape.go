package holdout

import (
	"image"
	"math"
	"slices"

	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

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
	peak := settings.peak
	l := &layout{mask: scan.Measured(), region: scan.Acquired(), bands: scan.Bands(nil), pattern: prepare.Lines(scan)}
	// A sample inside the fully sampled centre is nothing like a missing one. But some scans have little else.
	for _, side := range []int{math.MaxInt, espirit.Side} {
		spared := scan.Calibration(side).Union(image.Rect(-peak, -peak, peak+1, peak+1).Add(scan.Centre()))
		l.candidates = l.candidates[:0]
		for i, on := range l.mask.On {
			if on && !l.point(i).In(spared) {
				l.candidates = append(l.candidates, i)
			}
		}
		if len(l.candidates) >= settings.fewestOutside {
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
	run := func(line int) int { return max(1, min(settings.longestRun, line/settings.runsInLine)) }
	switch l.pattern {
	case prepare.Rows:
		return image.Pt(run(l.region.Dx()), 1)
	case prepare.Columns:
		return image.Pt(1, run(l.region.Dy()))
	}
	want := l.remoteness(l.missing(), l.mask.On)
	for side := 1; side < settings.widest; side *= 2 {
		hidden := l.mark(image.Pt(side, side), settings.trialShare, 0)
		if l.remoteness(hidden, l.without(hidden)) >= settings.enough*want {
			return image.Pt(side, side)
		}
	}
	return image.Pt(settings.widest, settings.widest)
}

// remoteness is the mean distance from some positions to the nearest known one.
// It is taken ring by ring in the inner half of k-space, where the signal is.
func (l *layout) remoteness(some, known []bool) float64 {
	rings := settings.remoteRings
	sums, counts := make([]float64, rings), make([]float64, rings)
	for i, distance := range distances(known, l.mask.Width) {
		if !some[i] {
			continue
		}
		p := l.point(i)
		if ring := int(l.bands.Radius(float64(p.Y), float64(p.X)) * float64(2*rings)); ring < rings {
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
