package kgrlib_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/internal/linalg"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"gonum.org/v1/gonum/stat"
)

// analyticG is SENSE's g-factor for every stride-th row and white noise (Pruessmann et al., 1999).
func analyticG(maps *kspace.Maps, stride, pixel int) float64 {
	gram, n := make([]complex128, stride*stride), maps.Height*maps.Width
	for i := range gram {
		for c := range maps.Coils {
			a, b := maps.Coil(0, c)[(pixel+i/stride*n/stride)%n], maps.Coil(0, c)[(pixel+i%stride*n/stride)%n]
			gram[i] += cmplx.Conj(complex128(a)) * complex128(b)
		}
	}
	values, vectors, _ := linalg.Eigen(gram, stride)
	return math.Sqrt(real(linalg.Compose(values, vectors, func(v float64) float64 { return 1 / v })[0] * gram[0]))
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// TestTheNoiseMapOfCGSENSEIsTheAnalyticOne prints figures of docs/results.md.
func TestTheNoiseMapOfCGSENSEIsTheAnalyticOne(t *testing.T) {
	const height, width, noise = 60, 48, 0.01
	full := data.Simulate(data.HeadOptions{Coils: 8, Height: height, Width: width, Noise: noise})
	maps, pixels := ts.Must(coils.Estimate(t.Context(), full, coils.Options{Sets: 1})), full.RSS().Pix
	for _, c := range []struct{ stride, iterations int }{{2, 0}, {3, 0}, {3, 60}} {
		scan := undersampled([]*kspace.Scan{full},
			sampling.Options{Kind: sampling.Uniform, Accel: float64(c.stride), Centre: sampling.NoCentre})[0]
		scan.Region = scan.Bounds()
		o := kgrlib.Options{Maps: maps, Iterations: c.iterations}
		r := ts.Must(baseline.CGSENSE(t.Context(), scan, o))
		o.Noise = noise
		e := ts.Must(kgrlib.EstimateNoise(t.Context(), baseline.CGSENSE, scan, r, o))
		var analytic, misses, levels []float64
		for i, value := range pixels {
			if value > 0.1 {
				g := analyticG(maps, c.stride, i)
				analytic, misses = append(analytic, g), append(misses, math.Abs(float64(e.GFactor.Pix[i])/g-1))
				levels = append(levels, float64(e.Map.Pix[i])/(noise*g*math.Sqrt(float64(c.stride))))
			}
		}
		t.Logf("%+v: the median g is %.2f, the median ratio to it %.3f, and a pixel's median error %.1f%%",
			c, median(analytic), median(levels), 100*median(misses))
		if !(median(misses) < 0.1 && math.Abs(median(levels)-1) < 0.1) {
			t.Fail()
		}
	}
}

// TestTheNoiseMapOfKGRJointIsThatOfRepeatedScans prints a figure of docs/results.md.
func TestTheNoiseMapOfKGRJointIsThatOfRepeatedScans(t *testing.T) {
	ts.Long(t)
	const repeats, noise = 24, 0.01
	clean := data.Simulate(data.HeadOptions{Coils: 4, Height: 56, Width: 48, Noise: 1e-6})
	mask := ts.Must(sampling.New(56, 48, sampling.Options{Accel: 3}))
	var e *kgrlib.NoiseEstimate
	var images []*kspace.Image
	for repeat := range repeats {
		scan := clean.Clone()
		for i, z := range ts.Random(len(scan.Data), uint64(repeat)) {
			scan.Data[i] += noise / math.Sqrt2 * z
		}
		scan = ts.Must(scan.Undersample(mask))
		r := ts.Must(kgrlib.Joint(t.Context(), scan, kgrlib.Options{}))
		if images = append(images, r.Image.Magnitude()); e == nil {
			e = ts.Must(kgrlib.EstimateNoise(t.Context(), kgrlib.Joint, scan, r, kgrlib.Options{}))
		}
	}
	var ratios []float64
	for i, value := range clean.RSS().Pix {
		if value > 0.2 {
			ratios = append(ratios, float64(e.Map.Pix[i])/math.Sqrt2/stat.StdDev(course(images, i), nil))
		}
	}
	t.Logf("the map is %.2f times the true deviation, for a noise level of %.2f times the true one", median(ratios),
		e.Noise/noise)
	if !(math.Abs(math.Log(median(ratios))) < 0.3) {
		t.Fail()
	}
}
