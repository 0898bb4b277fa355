package coils

import (
	"slices"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// Limit says when a method compresses the coils. The zero Limit never does.
type Limit struct {
	// More than Above live coils are compressed to Keep virtual ones or, if Keep is zero, to those that stand above the noise.
	Above, Keep int
}

// LimitOf reads the option Coils. A positive count keeps that many virtual coils, and a negative one
// never compresses. Zero compresses more than 20 coils to those that stand above the noise.
func LimitOf(count int) Limit {
	const mostUncompressed = 20
	switch {
	case count > 0:
		return Limit{Above: count, Keep: count}
	case count == 0:
		return Limit{Above: mostUncompressed}
	}
	return Limit{}
}

// A virtual coil stands above the noise if its samples have clearRatio times the power of its outermost
// ones. Fewer than fewestKept save no time worth having, and more than mostKept gain nothing.
const clearRatio, fewestKept, mostKept = 3, 12, 32

// Exceeded says that some live coils are more than the limit leaves alone.
func (l Limit) Exceeded(live int) bool { return l != (Limit{}) && live > max(l.Above, l.Keep) }

// Reduction whitens a scan's coils, and takes them to the strongest virtual coils that the limit keeps.
// Their noise has the scan's own level. It is nil if the limit keeps all of some live coils.
func (l Limit) Reduction(scan *kspace.Scan, live int) (*Transform, error) {
	if !l.Exceeded(live) {
		return nil, nil
	}
	seen, err := scan.NoiseCovariance()
	if err != nil {
		return nil, err
	}
	noise, err := assumedNoise(scan, seen)
	if err != nil {
		return nil, err
	}
	metric := noise
	if scan.Noise == nil {
		metric = unequalNoise(noise, scan.Coils)
	}
	white, err := whitening(metric)
	if err != nil {
		return nil, err
	}
	powers, vectors, err := linalg.Eigen(white.covariance(scan.Covariance()), white.virtual)
	if err != nil {
		return nil, err
	}
	count := l.Keep
	if count == 0 {
		count = aboveNoise(powers, vectors, white.covariance(seen))
		if 4*count > 3*live { // which would save too little to risk anything
			return nil, nil
		}
	}
	count = min(count, white.virtual)
	unit := linalg.NoiseLevel(metric)
	t := white.then(principal(vectors[:count], func(int) float64 { return 1 / unit }))
	t.Kept, t.noise = floats.Sum(powers[:count])/floats.Sum(powers), t.covariance(noise)
	return t, nil
}

// unequalNoise keeps, of a covariance from the outer samples, only that some coils are clearly louder or quieter
// than most. The rest may be signal, and a low-rank method loses decibels if that is whitened away.
func unequalNoise(cov []complex128, coils int) []complex128 {
	const slack = 3 // as a ratio of variances
	variances := make([]float64, coils)
	for c := range variances {
		variances[c] = real(cov[c*coils+c])
	}
	usual := slices.Sorted(slices.Values(variances))[coils/2]
	diagonal := make([]complex128, len(cov))
	for c, own := range variances {
		if own < slack*usual && usual < slack*own {
			own = usual
		}
		diagonal[c*coils+c] = complex(own, 0)
	}
	return diagonal
}

// aboveNoise counts the virtual coils up to the last whose power stands clearly above that of its noise.
func aboveNoise(powers []float64, vectors [][]complex128, noise []complex128) int {
	count := min(fewestKept, len(powers))
	for v, vector := range vectors {
		own := principal([][]complex128{vector}, func(int) float64 { return 1 }).covariance(noise)[0]
		if powers[v] > clearRatio*real(own) {
			count = max(count, v+1)
		}
	}
	return min(count, mostKept)
}
