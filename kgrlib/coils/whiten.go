package coils

import (
	"math"
	"slices"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/kgrlib/kspace"
)

// partly is the power of the coils' correlation that is undone without a noise
// scan. The outer samples, from which it is then estimated, also hold signal,
// and that must not be whitened away.
const partly = 0.35

// Whitening scales each of a scan's coils by its noise and undoes their correlation: fully with a noise scan,
// and else in part. It also returns the noise level that it takes to 1.
func Whitening(scan *kspace.Scan) (white *Transform, unit float64, err error) {
	cov, err := scan.NoiseCovariance()
	if err == nil {
		cov, err = assumedNoise(scan, cov)
	}
	if err != nil {
		return nil, 0, err
	}
	white, err = whitening(cov)
	return white, linalg.NoiseLevel(cov), err
}

// assumedNoise takes a scan's NoiseCovariance to the one that it is whitened by.
func assumedNoise(scan *kspace.Scan, cov []complex128) ([]complex128, error) {
	n, power := scan.Coils, partly
	if scan.Noise != nil {
		power = 1
	}
	scales, correlation := deviations(cov, n, scan.Peak()), slices.Clone(cov)
	for i := range correlation {
		correlation[i] /= complex(scales[i/n]*scales[i%n], 0)
	}
	values, vectors, err := linalg.Eigen(correlation, n)
	if err != nil {
		return nil, err
	}
	const leastEigenvalue = 1e-4
	cov = linalg.Compose(values, vectors, func(v float64) float64 { return math.Pow(max(v, leastEigenvalue), power) })
	for i := range cov {
		cov[i] *= complex(scales[i/n]*scales[i%n], 0)
	}
	return cov, nil
}

// deviations returns each coil's noise level, with a floor for scans and coils that have none.
func deviations(cov []complex128, coils int, peak float64) []float64 {
	const belowPeak, belowLoudest = 1e-12, 1e-8 // as shares of a variance
	loudest := belowPeak * peak * peak
	for c := range coils {
		loudest = max(loudest, real(cov[c*coils+c]))
	}
	all := make([]float64, coils)
	for c := range all {
		all[c] = math.Sqrt(max(real(cov[c*coils+c]), belowLoudest*loudest))
	}
	return all
}
