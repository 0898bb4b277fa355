// Package review is the last check on every result. It costs about one pass
// over the samples, and names the likely cause of what it finds.
package review

import (
	"fmt"
	"image"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/inspect"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// Input returns the doubts that hold for any result from a scan, even one that fills nothing.
func Input(scan *kspace.Scan) []string {
	warnings := slices.Concat(scan.Warnings, inspect.Doubts(scan))
	if spikes := scan.Spikes(); spikes != nil {
		warnings = append(warnings, fmt.Sprintf("the sample at ky %d, kx %d is a spike, as from a discharge in the scanner, "+
			"and stripes the image; set it to 0 to mark it as missing", spikes[0].Y, spikes[0].X))
	}
	return warnings
}

// NothingToFill is the note on a scan without gaps.
func NothingToFill(scan *kspace.Scan) string {
	if _, partial := prepare.WithMirror(scan); partial || !inspect.FullySampled(scan) {
		return "the acquired part has no gaps to fill, so it comes back unchanged"
	}
	return "the scan is fully sampled, so it comes back unchanged; undersample it with a mask to try a method"
}

// Result returns the doubts about the k-space that a method made of some data. withMaps says that it was given maps.
func Result(data kspace.Measurement, result *kspace.Scan, withMaps bool) []string {
	scan, onGrid := data.(*kspace.Scan)
	if !onGrid {
		samples := data.(*kspace.Samples)
		return slices.Concat(samples.Warnings, offGrid(samples, result))
	}
	warnings := Input(scan)
	if scan.Reference == nil && !withMaps && latticeWithoutCentre(scan) {
		return append(warnings, fmt.Sprintf("the sampling is regular and has no fully sampled centre, so nothing in the scan can unfold the image; "+
			"give a calibration scan with %s", fault.Argument("calibration")))
	}
	if ratio, excessive := overfilled(scan, result); excessive {
		return append(warnings, fmt.Sprintf("the filled samples hold %.1f times the energy of the measured ones beside them, "+
			"so the solver has diverged or amplifies the noise, and zero-filling may be better; "+
			"try kgr-joint or a larger weight, or measure more samples", ratio))
	}
	return warnings
}

// latticeWithoutCentre says that the samples around the centre, but for a few
// lines through it, lie on a coarser grid. Every shifted copy of the object then explains them equally well.
func latticeWithoutCentre(scan *kspace.Scan) bool {
	const reach, enough = 24, 4
	mask, centre, full := scan.Measured(), scan.Centre(), scan.Calibration(2*reach)
	if min(full.Dx(), full.Dy()) >= enough {
		return false
	}
	var points []image.Point
	box := image.Rect(-reach, -reach, reach, reach).Add(centre).Intersect(scan.Acquired())
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			inLines := full.Dx() >= enough && y >= full.Min.Y && y < full.Max.Y || full.Dy() >= enough && x >= full.Min.X && x < full.Max.X
			if p := image.Pt(x, y); mask.On[y*scan.Width+x] && !inLines && !p.In(full) {
				points = append(points, p)
			}
		}
	}
	return len(points) > 0 && cellArea(points) != 1
}

// cellArea is that of the coarsest lattice that holds some points, by Euclid's algorithm on their differences.
func cellArea(points []image.Point) int {
	var step image.Point // the shortest that leaves the row
	along := 0           // the shortest within a row
	for _, p := range points {
		d := p.Sub(points[0])
		for d.Y != 0 {
			step, d = d, step.Sub(d.Mul(step.Y/d.Y))
		}
		for rest := d.X; rest != 0; {
			along, rest = rest, along%rest
		}
	}
	return max(along*step.Y, -along*step.Y)
}
