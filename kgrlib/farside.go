package kgrlib

import (
	"image"

	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// farSideError is each pixel's expected squared error from the side that a partial-Fourier scan leaves out.
// No sample there can be held out. But its mirror on the near side has about its energy, and the same
// edges, and what a method has filled in is taken to be right as far as it goes.
func farSideError(scan, result *kspace.Scan) []float64 {
	wide, partial := prepare.WithMirror(scan)
	if !partial {
		return make([]float64, scan.Height*scan.Width)
	}
	mirror, filled := kspace.New(scan.Coils, scan.Height, scan.Width), 0.0
	acquired, whole, twice := scan.Acquired(), wide.(*kspace.Scan).Region, scan.Centre().Mul(2)
	for i, power := range result.Power() {
		far := image.Pt(i%scan.Width, i/scan.Width)
		near := twice.Sub(far)
		if !far.In(whole) || far.In(acquired) || !near.In(scan.Bounds()) {
			continue
		}
		filled += power
		for c, at := 0, near.Y*scan.Width+near.X; c < scan.Coils; c++ {
			mirror.Coil(c)[at] = result.Coil(c)[at]
		}
	}
	const reach = 2
	squared := holdout.Blur(imagePower(mirror), scan.Width, reach)
	if expected := floats.Sum(squared); expected > 0 {
		floats.Scale(max(leastFarError, 1-filled/expected), squared)
	}
	return squared
}

// leastFarError is the share of the far side's energy that is taken to be wrong, however much a method fills in.
const leastFarError = 0.25
