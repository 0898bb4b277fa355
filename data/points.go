package data

import (
	"math/cmplx"
	"math/rand/v2"

	"example.com/kgr/kgrlib/kspace"
)

// PointSources returns the k-space of n point sources, each with its own weight in
// each coil. Its block-Hankel matrix has rank n exactly.
func PointSources(coils, height, width, n int) *kspace.Scan {
	s, rng := kspace.New(coils, height, width), rand.New(rand.NewPCG(3, 7))
	for range n {
		y, x := 5*(rng.Float64()-0.5), 5*(rng.Float64()-0.5)
		for c := range coils {
			weight := complex(rng.NormFloat64(), rng.NormFloat64())
			for i := range s.Coil(c) {
				s.Coil(c)[i] += complex64(weight * cmplx.Rect(1, y*float64(i/width-height/2)+x*float64(i%width-width/2)))
			}
		}
	}
	return s
}
