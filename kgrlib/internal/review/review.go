// Package review is the last check on every result. It costs about one pass
// over the samples, and names the likely cause of what it finds.
package review

import (
	"fmt"
	"image"
	"math"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// Input returns the doubts that hold for any result from a scan, even one that fills nothing.
func Input(scan *kspace.Scan) []string {
	warnings := slices.Clone(scan.Warnings)
	if spikes := scan.Spikes(); spikes != nil {
		warnings = append(warnings, fmt.Sprintf("the sample at ky %d, kx %d is a spike, as from a discharge in the scanner, "+
			"and stripes the image; set it to 0 to mark it as missing", spikes[0].Y, spikes[0].X))
	}
	return warnings
}

// Result returns the doubts about the k-space that a method made of some data. withMaps says that it was given maps.
func Result(data kspace.Measurement, result *kspace.Scan, withMaps bool) []string {
	scan, onGrid := data.(*kspace.Scan)
	if !onGrid {
		return offGrid(data.(*kspace.Samples), result)
	}
	warnings := Input(scan)
	switch ratio := filled(scan, result); {
	case scan.Reference == nil && !withMaps && latticeWithoutCentre(scan):
		return append(warnings, fmt.Sprintf("the sampling is regular and has no fully sampled centre, so nothing in the scan can unfold the image; "+
			"give a reference scan with %s", fault.Argument("calibration")))
	case ratio > diverged:
		return append(warnings, fmt.Sprintf("the filled samples hold %.0f times the energy of the measured ones beside them, so the solver has diverged "+
			"or amplifies the noise; try kgr-joint or a larger weight, or measure more samples", ratio))
	}
	return warnings
}

// diverged is the most energy that a result may have, over what the measured samples lead one to expect.
const diverged = 4

// filled returns the energy in a result's gaps over that of as many measured samples at the same radii.
func filled(scan, result *kspace.Scan) float64 {
	const rings = 32
	var sum, count [rings][2]float64 // missing, then measured
	power, mask, r, centre := result.Power(), scan.Measured(), scan.Acquired(), scan.Centre()
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			dy, dx := float64(y-centre.Y)/float64(scan.Height), float64(x-centre.X)/float64(scan.Width)
			ring, kind := min(rings-1, int(1.5*rings*math.Sqrt(dy*dy+dx*dx))), 0
			if mask.On[y*scan.Width+x] {
				kind = 1
			}
			sum[ring][kind] += power[y*scan.Width+x]
			count[ring][kind]++
		}
	}
	var got, want float64
	for ring := range rings {
		// The innermost ring falls too steeply for its measured samples to stand for the missing ones.
		if ring > 0 && count[ring][1] > 0 {
			got, want = got+sum[ring][0], want+count[ring][0]*sum[ring][1]/count[ring][1]
		}
	}
	return got / want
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

// offGrid compares a result with the samples, which it does not hold as they are.
func offGrid(samples *kspace.Samples, result *kspace.Scan) []string {
	const tolerated = 0.1 // of the samples' energy
	measured := prepare.Planes(samples)
	share := math.Pow(measured.Minus(prepare.Planes(linop.Sampling(samples).Forward(result))).Norm()/measured.Norm(), 2)
	if share <= tolerated {
		return nil
	}
	return []string{fmt.Sprintf("the result misses the measured samples by %.0f%% of their energy, so do not trust it; "+
		"check that the trajectory is this scan's, and that the grid (%s) is as large as the object", 100*share, fault.Argument("height and width"))}
}
