package joint

import (
	"image"

	"example.com/kgr/internal/fft"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// border is the least number of unmeasured lines that keep a scan's opposite edges apart.
const border = 8

// newStage places a measurement on the solver's grid, with the k-space centre in the middle.
func newStage(data kspace.Measurement) *sense.Stage {
	if scan, onGrid := data.(*kspace.Scan); onGrid {
		return stageAround(scan, scan.Centre(), border)
	}
	return sense.Padded(data)
}

func stageAround(scan *kspace.Scan, centre image.Point, border int) *sense.Stage {
	side := func(before, after int) int {
		hops := (2*max(before, after) + border + gabor.Hop - 1) / gabor.Hop
		return gabor.Hop * fft.Quick(max(2, hops))
	}
	r := scan.Region
	g := fft.Grid{H: side(centre.Y-r.Min.Y, r.Max.Y-centre.Y), W: side(centre.X-r.Min.X, r.Max.X-centre.X)}
	return sense.NewStage(scan, g, image.Pt(g.W/2, g.H/2).Sub(centre))
}
