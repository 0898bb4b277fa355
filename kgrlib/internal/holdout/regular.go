package holdout

import (
	"image"
	"math"

	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// Continued serves a scan of evenly spaced lines, where hiding a run of one
// would double a gap that no real one matches. It continues their pattern
// through the calibration lines, on one side of the centre, and marks what that
// skips. For any other scan it returns nil.
func Continued(scan *kspace.Scan, seed uint64) (hidden []bool) {
	pattern := prepare.Lines(scan)
	if pattern == prepare.Scattered {
		return nil
	}
	// upright turns a position so that Y numbers the lines and X runs along them, and back again.
	upright := func(p image.Point) image.Point {
		if pattern == prepare.Columns {
			return image.Pt(p.Y, p.X)
		}
		return p
	}
	turn := func(r image.Rectangle) image.Rectangle {
		return image.Rectangle{Min: upright(r.Min), Max: upright(r.Max)}
	}
	index := func(line, along int) int { p := upright(image.Pt(along, line)); return p.Y*scan.Width + p.X }
	region, block, centre := turn(scan.Acquired()), turn(scan.Calibration(math.MaxInt)), upright(scan.Centre())
	measured := scan.Measured()
	var lines []int
	for line := region.Min.Y; line < region.Max.Y; line++ {
		if measured.On[index(line, centre.X)] && (line < block.Min.Y || line >= block.Max.Y) {
			lines = append(lines, line)
		}
	}
	stride := strideOf(lines)
	if stride == 0 {
		return nil
	}
	if seed%2 == 0 {
		block.Min.X = centre.X + espirit.Side/2 + 1
	} else {
		block.Max.X = centre.X - espirit.Side/2
	}
	hidden = make([]bool, len(measured.On))
	for line := block.Min.Y; line < block.Max.Y; line++ {
		for along := block.Min.X; along < block.Max.X; along++ {
			hidden[index(line, along)] = (line-lines[0])%stride != 0
		}
	}
	if (&kspace.Mask{On: hidden}).Count() < settings.fewestOutside {
		return nil
	}
	return hidden
}

// strideOf returns the spacing of lines that are evenly spaced but for one gap at the centre, and else 0.
func strideOf(lines []int) int {
	if len(lines) < settings.fewestLines {
		return 0
	}
	last := len(lines) - 1
	stride, wider := min(lines[1]-lines[0], lines[last]-lines[last-1]), 0
	for i, line := range lines[1:] {
		gap := line - lines[i]
		if gap != stride {
			wider++
		}
		if gap%stride != 0 || wider > 1 {
			return 0
		}
	}
	return stride
}
