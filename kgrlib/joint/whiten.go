package joint

import (
	"math"
	"slices"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/kspace"
)

// partly is the power of the coils' correlation that is undone without a noise
// scan. The outer samples, from which it is then estimated, also hold signal,
// and that must not be whitened away.
const partly = 0.35

// whitening scales each coil by its noise and undoes their correlation. It also
// returns the noise level that it takes to 1.
func whitening(scan *kspace.Scan) (white *coils.Transform, unit float64, err error) {
	cov, err := scan.NoiseCovariance()
	if err != nil {
		return nil, 0, err
	}
	n, power := scan.Coils, partly
	if scan.Noise != nil {
		// Its scale depends on the noise scan's bandwidth, which the search makes up for.
		power = 1
	}
	scales, correlation := deviations(cov, n, scan.Peak()), slices.Clone(cov)
	for i := range correlation {
		correlation[i] /= complex(scales[i/n]*scales[i%n], 0)
	}
	values, vectors, err := linalg.Eigen(correlation, n)
	if err != nil {
		return nil, 0, err
	}
	const leastEigenvalue = 1e-4
	cov = linalg.Compose(values, vectors, func(v float64) float64 { return math.Pow(max(v, leastEigenvalue), power) })
	for i := range cov {
		cov[i] *= complex(scales[i/n]*scales[i%n], 0)
	}
	white, err = coils.Whitening(cov)
	return white, kspace.NoiseLevel(cov), err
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
