package holdout

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// FromCentre returns off-grid samples in order from the centre outwards, so
// that the last are the outermost. A scan comes back as it is.
func FromCentre[M kspace.Measurement](data M) M {
	s, offGrid := any(data).(*kspace.Samples)
	if !offGrid {
		return data
	}
	order, radius := make([]int, len(s.Points)), make([]float64, len(s.Points))
	for i, p := range s.Points {
		order[i], radius[i] = i, math.Hypot(p.Y-float64(s.Height/2), p.X-float64(s.Width/2))
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(radius[a], radius[b]) })
	sorted := kspace.ZerosLike(s)
	sorted.Points = make([]kspace.Point, len(order))
	for to, from := range order {
		sorted.Points[to] = s.Points[from]
		for c := range s.Coils {
			sorted.Coil(c)[to] = s.Coil(c)[from]
		}
	}
	return any(sorted).(M)
}

// Cells marks about the given share of the points of FromCentre, outside the
// centre. Readouts are oversampled, so a lone sample's neighbours would give it
// away: whole cells of 3×3 grid positions are marked.
func Cells(points []kspace.Point, share float64, seed uint64) []bool {
	hide := make([]bool, len(points))
	for i, p := range points {
		cell := uint64(int64(math.Floor(p.Y/3)))<<32 + uint64(int64(math.Floor(p.X/3)))
		hide[i] = math.Hypot(p.Y-points[0].Y, p.X-points[0].X) > 14 && rand.New(rand.NewPCG(seed, cell*0x9e3779b97f4a7c15)).Float64() < share
	}
	return hide
}
