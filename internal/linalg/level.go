package linalg

import "math"

// NoiseLevel is the standard deviation of one complex sample, as a root mean
// square over the coils, for a row-major noise covariance.
func NoiseLevel(covariance []complex128) float64 {
	coils := int(math.Sqrt(float64(len(covariance))))
	variance := 0.0
	for c := range coils {
		variance += real(covariance[c*coils+c]) / float64(coils)
	}
	return math.Sqrt(variance)
}
