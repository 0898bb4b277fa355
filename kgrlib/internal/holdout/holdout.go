// Package holdout sets measured samples aside, so that a method can judge
// itself without a reference.
package holdout

import (
	"image"
	"math/rand/v2"

	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// PolishIterations is the number of iterations of a Hankel projection that add hidden samples back.
const PolishIterations = 4

// Hide marks about the given share of a measurement's samples outside the
// centre, among one coil's values; off the grid they come from FromCentre.
// It returns nil if too few would go.
func Hide(data kspace.Measurement, share float64, seed uint64) (hidden []bool) {
	switch data := data.(type) {
	case *kspace.Scan:
		hidden = mark(data, scattered(share, seed)).On
	case *kspace.Samples:
		hidden = Cells(data.Points, share, seed)
	}
	if (&kspace.Mask{On: hidden}).Count() < fewest {
		return nil
	}
	return hidden
}

// fewest is the least number of samples that is worth hiding.
const fewest = 8

func scattered(share float64, seed uint64) func(image.Point) bool {
	rng := rand.New(rand.NewPCG(seed, 0x686f6c64))
	return func(image.Point) bool { return rng.Float64() < share }
}

// Split hides about the given share of the measured samples outside the
// calibration region and the very centre. held is nil if too few would go.
func Split(scan *kspace.Scan, share float64, seed uint64) (rest, held *kspace.Scan) {
	return split(scan, scattered(share, seed))
}

// Gaps is Split, except that a scan of whole lines loses runs of a line. A
// lone sample on a line is far easier to predict than the lines that are missing.
func Gaps(scan *kspace.Scan, share float64, seed uint64) (rest, held *kspace.Scan) {
	const runLength = 16
	cell := [...]image.Point{prepare.Scattered: {1, 1}, prepare.Rows: {runLength, 1}, prepare.Columns: {1, runLength}}[prepare.Lines(scan)]
	return split(scan, func(p image.Point) bool {
		return rand.New(rand.NewPCG(seed, uint64(p.Y/cell.Y<<16+p.X/cell.X)*0x9e3779b97f4a7c15)).Float64() < share
	})
}

// mark returns the measured positions outside the centre that hidden picks.
func mark(scan *kspace.Scan, hidden func(image.Point) bool) *kspace.Mask {
	const calibrationSide = 24
	hide := kspace.NewMask(scan.Height, scan.Width)
	centre := scan.Calibration(calibrationSide).Union(image.Rect(-3, -3, 4, 4).Add(scan.Centre()))
	for i, on := range scan.Measured().On {
		p := image.Pt(i%scan.Width, i/scan.Width)
		hide.On[i] = on && !p.In(centre) && hidden(p)
	}
	return hide
}

func split(scan *kspace.Scan, hidden func(image.Point) bool) (rest, held *kspace.Scan) {
	keep, hide := scan.Measured().Clone(), mark(scan, hidden)
	if hide.Count() < fewest {
		return scan, nil
	}
	for i, on := range hide.On {
		keep.On[i] = keep.On[i] && !on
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
