package prepare

import (
	"cmp"
	"math"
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
