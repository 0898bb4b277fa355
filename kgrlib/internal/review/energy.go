package review

import (
	"image"
	"math"

	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// A result that adds as much error as the gaps held signal is no better than zero-filling, and has twice their
// energy. mostEnergy is what the true samples of real scans stay below, under masks of many kinds.
const mostEnergy = 1.55

// overfilled compares the energy in a result's gaps with what the measured samples around them lead one to expect.
func overfilled(scan, result *kspace.Scan) (ratio float64, excessive bool) {
	const steep, negligible = 6, 1e-6 // samples from the centre, and a share of the whole energy
	power, measured, acquired, centre := result.Power(), scan.Measured(), scan.Acquired(), scan.Centre()
	var filled, expected float64
	var bias, count float64 // of the level, which as a geometric mean lies below the measured samples too
	for i, level := range localLevel(power, measured) {
		at := image.Pt(i%scan.Width, i/scan.Width)
		switch d := at.Sub(centre); {
		case level == 0 || !at.In(acquired) || d.X*d.X+d.Y*d.Y <= steep*steep:
		case measured.On[i]:
			bias, count = bias+power[i]/level, count+1
		case min(d.X*d.X, d.Y*d.Y) > 1: // the lines through the centre stand above their neighbours
			filled, expected = filled+power[i], expected+level
		}
	}
	ratio = filled / expected / (bias / count)
	return ratio, ratio > mostEnergy && filled > negligible*floats.Sum(power)
}

// localLevel is the geometric mean of the measured samples' power around each position, or 0 where there are none.
func localLevel(power []float64, measured *kspace.Mask) []float64 {
	const reach, fewest = 6, 1e-3
	logs, weights := make([]float64, len(power)), make([]float64, len(power))
	for i, on := range measured.On {
		if on && power[i] > 0 {
			logs[i], weights[i] = math.Log(power[i]), 1
		}
	}
	level, weights := holdout.Blur(logs, measured.Width, reach), holdout.Blur(weights, measured.Width, reach)
	for i, weight := range weights {
		if weight > fewest {
			level[i] = math.Exp(level[i] / weight)
		} else {
			level[i] = 0
		}
	}
	return level
}
