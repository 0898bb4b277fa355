// Package holdout sets measured samples aside, so that a method can judge
// itself without a reference.
package holdout

import (
	"image"
	"math"
	"math/rand/v2"

	"example.com/kgr/kgrlib/kspace"
)

// Algorithm 1's auto preset hides Share of the samples, and spends Polish
// iterations on them at the end.
const Share, Polish = 0.05, 4

// Split hides about the given share of the measured samples outside the
// calibration region and the very centre. held is nil if too few would go.
func Split(scan *kspace.Scan, share float64, seed uint64) (rest, held *kspace.Scan) {
	rng := rand.New(rand.NewPCG(seed, 0x686f6c64))
	return split(scan, func(image.Point) bool { return rng.Float64() < share })
}

// Gaps is Split, except that a scan of whole lines loses runs of a line. A
// lone sample on a line is far easier to predict than the lines that are missing.
func Gaps(scan *kspace.Scan, share float64, seed uint64) (rest, held *kspace.Scan) {
	const runLength = 16
	cell, r, centre := image.Pt(1, 1), scan.Acquired(), scan.Calibration(math.MaxInt)
	if centre.Dx() == r.Dx() {
		cell.X = runLength
	} else if centre.Dy() == r.Dy() {
		cell.Y = runLength
	}
	return split(scan, func(p image.Point) bool {
		return rand.New(rand.NewPCG(seed, uint64(p.Y/cell.Y<<16+p.X/cell.X)*0x9e3779b97f4a7c15)).Float64() < share
	})
}

func split(scan *kspace.Scan, hidden func(image.Point) bool) (rest, held *kspace.Scan) {
	keep, hide := scan.Measured().Clone(), kspace.NewMask(scan.Height, scan.Width)
	centre := scan.Calibration(24).Union(image.Rect(-3, -3, 4, 4).Add(scan.Echo()))
	for i, on := range keep.On {
		if p := image.Pt(i%scan.Width, i/scan.Width); on && !p.In(centre) && hidden(p) {
			keep.On[i], hide.On[i] = false, true
		}
	}
	if hide.Count() < 8 {
		return scan, nil
	}
	rest, err := scan.Undersample(keep)
	if err == nil {
		held, err = scan.Undersample(hide)
	}
	if err != nil { // one side has no signal
		return scan, nil
	}
	return rest, held
}
