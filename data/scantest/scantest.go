// Package scantest helps to test a reconstruction method. Its functions panic
// on arguments that make no sense.
package scantest

import (
	"math/rand/v2"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/sampling"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Head returns a simulated scan and its Poisson-undersampled copy.
func Head(coils, height, width int, accel float64) (full, scan *kspace.Scan) {
	full = data.Simulate(data.HeadOptions{Coils: coils, Height: height, Width: width})
	return full, must(full.Undersample(must(sampling.New(height, width, sampling.Options{Accel: accel}))))
}

// Noise returns a scan of seeded random samples.
func Noise(coils, height, width int, seed uint64) *kspace.Scan {
	s, rng := kspace.New(coils, height, width), rand.New(rand.NewPCG(seed, 7))
	for i := range s.Data {
		s.Data[i] = complex64(complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	return s
}

// PSNR scores recon against full.
func PSNR(full, recon *kspace.Scan) float64 { return must(metrics.Compare(full, recon)).PSNR }

// KeepsMeasured fails the test unless recon has scan's measured samples, bit for bit.
func KeepsMeasured(t testing.TB, scan, recon *kspace.Scan) {
	t.Helper()
	on := scan.Measured().On
	for i, z := range scan.Data {
		if on[i%len(on)] && recon.Data[i] != z {
			t.Fatalf("measured sample %d changed from %v to %v", i, z, recon.Data[i])
		}
	}
}
