package kgrlib_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

// manyCoils returns a head within rings of small coils, clean and as measured in every fourth row.
// Every third coil has some times the noise of the others.
func manyCoils(coils, side int, spread float64) (clean, scan *kspace.Scan) {
	object := data.Simulate(data.HeadOptions{Coils: 1, Height: side, Width: side, Noise: -1}).RSS()
	images := kspace.New(coils, side, side)
	for c := range coils {
		place, height := cmplx.Rect(1.2, 2*math.Pi*float64(c)/float64(coils)), 0.25*float64(c%4)
		for i, p := range object.Pix {
			d := complex(2*float64(i%side)/float64(side)-1, 2*float64(i/side)/float64(side)-1) - place
			images.Coil(c)[i] = complex64(d * complex(float64(p)/math.Pow(real(d*cmplx.Conj(d))+height*height+0.1, 1.5), 0))
		}
	}
	clean = images.FFT()
	noise := scantest.Noise(coils, side, side, 1).Scaled(0.004 * float64(slices.Max(clean.RSS().Pix)))
	for i := range noise.Data {
		if i/(side*side)%3 == 0 {
			noise.Data[i] *= complex(float32(spread), 0)
		}
	}
	mask := ts.Must(sampling.New(side, side, sampling.Options{Kind: sampling.Uniform, Accel: 4, Centre: 20}))
	return clean, ts.Must(clean.Minus(noise).Undersample(mask))
}

func TestCompressionCostsNoAccuracy(t *testing.T) {
	ts.Long(t)
	for _, c := range []struct {
		coils     int
		spread    float64
		noiseScan bool
	}{{32, 1, false}, {32, 10, false}, {48, 0.2, false}, {32, 10, true}} {
		clean, scan := manyCoils(c.coils, 64, c.spread)
		if c.noiseScan {
			scan.Noise = scan.Minus(ts.Must(clean.Undersample(scan.Mask))).Covariance()
		}
		r := ts.Must(kgrlib.Joint(t.Context(), scan, kgrlib.Options{}))
		whole := ts.Must(kgrlib.Joint(t.Context(), scan, kgrlib.Options{Coils: -1}))
		scantest.KeepsMeasured(t, scan, r.KSpace)
		loss := scantest.PSNR(clean, whole.KSpace) - scantest.PSNR(clean, r.KSpace)
		if t.Logf("%+v: loses %.2f dB; %q", c, loss, r.Notes); loss > 0.3 || !strings.Contains(fmt.Sprint(r.Notes), "compressed") {
			t.Fail()
		}
		if math.Abs(math.Log(r.Noise/whole.Noise)) > 0.5 {
			t.Errorf("%+v: the noise level is %g, and %g with all coils", c, r.Noise, whole.Noise)
		}
	}
}

// BenchmarkCompression reports the default's gain in decibels over no compression, and its share of the time.
func BenchmarkCompression(b *testing.B) {
	for name, method := range ours {
		for _, coils := range []int{32, 64} {
			for _, spread := range []float64{1, 10} {
				b.Run(fmt.Sprintf("%s/coils=%d/spread=%g", name, coils, spread), func(b *testing.B) {
					clean, scan := manyCoils(coils, 96, spread)
					var psnr, seconds [2]float64
					for b.Loop() {
						for i, count := range []int{0, -1} {
							start := time.Now()
							r := ts.Must(method(b.Context(), scan, kgrlib.Options{Coils: count}))
							psnr[i], seconds[i] = scantest.PSNR(clean, r.KSpace), seconds[i]+time.Since(start).Seconds()
						}
					}
					b.ReportMetric(psnr[0]-psnr[1], "dB")
					b.ReportMetric(seconds[0]/seconds[1], "of-the-time")
				})
			}
		}
	}
}
