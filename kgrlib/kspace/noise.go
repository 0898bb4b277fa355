package kspace

import (
	"cmp"
	"math/cmplx"
	"slices"
)

// Covariance returns the mean of x·xᴴ, row-major, over the coil vectors x at the measured positions.
func (s *Scan) Covariance() []complex128 { return s.covariance(s.measuredPositions()) }

// NoiseCovariance returns Noise or, without a noise scan, the covariance of the
// outermost tenth of the measured samples. On a very clean scan those still
// hold signal, and behind a scanner's filter they hold too little noise.
func (s *Scan) NoiseCovariance() ([]complex128, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	if s.Noise != nil {
		return s.Noise, nil
	}
	positions, bands := s.measuredPositions(), s.Bands(nil)
	radius := make([]float64, s.Height*s.Width)
	for _, i := range positions {
		radius[i] = bands.Radius(float64(i/s.Width), float64(i%s.Width))
	}
	slices.SortFunc(positions, func(a, b int) int { return cmp.Or(cmp.Compare(radius[b], radius[a]), a-b) })
	const leastPerCoil = 8
	outer := min(len(positions), max(len(positions)/10, leastPerCoil*s.Coils))
	return s.covariance(positions[:outer]), nil
}

func (s *Scan) covariance(positions []int) []complex128 {
	cov, x := make([]complex128, s.Coils*s.Coils), make([]complex128, s.Coils)
	for _, i := range positions {
		for c := range x {
			x[c] = complex128(s.Coil(c)[i])
		}
		for c, p := range x {
			p *= complex(1/float64(len(positions)), 0)
			for d, q := range x {
				cov[c*s.Coils+d] += p * cmplx.Conj(q)
			}
		}
	}
	return cov
}

func (s *Scan) measuredPositions() (positions []int) {
	for i, on := range s.Measured().On {
		if on {
			positions = append(positions, i)
		}
	}
	return positions
}
