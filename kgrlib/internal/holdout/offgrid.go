package holdout

import (
	"math"
	"math/rand/v2"

	"example.com/kgr/kgrlib/kspace"
)

// Cells marks about the given share of some samples, outside the
// centre. Readouts are oversampled, so a lone sample's neighbours would give it
// away: whole cells of grid positions are marked.
func Cells(samples *kspace.Samples, share float64, seed uint64) []bool {
	hide := make([]bool, len(samples.Points))
	for i, p := range samples.Points {
		row, column := int64(math.Floor(p.Y/settings.offGridCell)), int64(math.Floor(p.X/settings.offGridCell))
		rng := rand.New(rand.NewPCG(seed, (uint64(row)<<32+uint64(column))*0x9e3779b97f4a7c15))
		radius := math.Hypot(p.Y-float64(samples.Height/2), p.X-float64(samples.Width/2))
		hide[i] = radius > settings.offGridCentre && rng.Float64() < share
	}
	return hide
}
