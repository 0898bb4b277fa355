package holdout

import (
	"math"
	"math/rand/v2"

	"example.com/kgr/kgrlib/kspace"
)

// Cells marks about the given share of some samples, outside the
// centre. Readouts are oversampled, so a lone sample's neighbours would give it
// away: whole cells of 3×3 grid positions are marked.
func Cells(samples *kspace.Samples, share float64, seed uint64) []bool {
	hide := make([]bool, len(samples.Points))
	for i, p := range samples.Points {
		cell := uint64(int64(math.Floor(p.Y/3)))<<32 + uint64(int64(math.Floor(p.X/3)))
		hide[i] = math.Hypot(p.Y-float64(samples.Height/2), p.X-float64(samples.Width/2)) > 14 && rand.New(rand.NewPCG(seed, cell*0x9e3779b97f4a7c15)).Float64() < share
	}
	return hide
}
