package kgrlib_test

import (
	"fmt"
	"image"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/sampling"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// noisyFrames returns each of some scans with fresh noise, under fresh rows with a centre of 8.
func noisyFrames(clean []*kspace.Scan, noise float32) []*kspace.Scan {
	frames := make([]*kspace.Scan, len(clean))
	for t, scan := range clean {
		frames[t] = scan.Clone()
		for i, z := range ts.Random(len(scan.Data), uint64(t)) {
			frames[t].Data[i] += complex(noise/math.Sqrt2, 0) * z
		}
	}
	return undersampled(frames, sampling.Options{Kind: sampling.Random, Accel: 4, Centre: 8})
}

// course returns one pixel of some images.
func course(images []*kspace.Image, pixel int) (values []float64) {
	for _, image := range images {
		values = append(values, float64(image.Pix[pixel]))
	}
	return values
}

// TestALongSeriesHasNoSeamAndKeepsWhatHappens prints figures of docs/results.md.
func TestALongSeriesHasNoSeamAndKeepsWhatHappens(t *testing.T) {
	ts.Long(t)
	const frames, side, run, step, flash = 40, 64, 10, 0.05, 0.3
	still := data.Simulate(data.HeadOptions{Coils: 4, Height: side, Width: side, Noise: 1e-6})
	images := func(clean []*kspace.Scan) (all []*kspace.Image) {
		for _, r := range together(t, noisyFrames(clean, 0.004)) {
			all = append(all, r.KSpace.RSS())
		}
		return all
	}
	clean := slices.Repeat([]*kspace.Scan{still}, frames)
	calm, worst := images(clean), 0.0
	limit := distuv.StudentsT{Sigma: 1, Nu: 2*run - 2}.Quantile(1 - 0.001/2)
	for first := 0; first+2*run <= frames; first++ {
		stepping := 0.0
		for pixel := range side * side {
			before, varianceBefore := stat.MeanVariance(course(calm[first:][:run], pixel), nil)
			after, varianceAfter := stat.MeanVariance(course(calm[first+run:][:run], pixel), nil)
			if math.Abs(after-before) > limit*math.Sqrt((varianceBefore+varianceAfter)/run) {
				stepping++
			}
		}
		worst = max(worst, stepping/(side*side))
	}

	raised := func(box image.Rectangle, share float32) *kspace.Scan {
		coils := still.Images()
		for i := range coils.Data {
			if image.Pt(i%side, i/side%side).In(box) {
				coils.Data[i] *= complex(1+share, 0)
			}
		}
		return coils.KSpace()
	}
	kept := func(box image.Rectangle, share float64, during, others []*kspace.Image) float64 {
		var rise, level float64
		for pixel := range side * side {
			if image.Pt(pixel%side, pixel/side).In(box) {
				usual := stat.Mean(course(others, pixel), nil)
				rise, level = rise+stat.Mean(course(during, pixel), nil)-usual, level+usual
			}
		}
		return rise / level / share
	}
	region, spot := image.Rect(20, 22, 30, 32), image.Rect(38, 36, 42, 40)
	copy(clean[frames/2:], slices.Repeat([]*kspace.Scan{raised(region, step)}, frames))
	clean[7] = raised(spot, flash)
	changing := images(clean)
	height := kept(region, step, changing[frames/2:], changing[:frames/2])
	brief := kept(spot, flash, changing[7:8], changing[8:])
	t.Logf("at most %.2f%% of the pixels step; a true step keeps %.0f%% of its height, and a spot in one frame %.0f%%",
		100*worst, 100*height, 100*brief)
	if !(worst <= 0.02 && height >= 0.9 && height <= 1.1 && brief >= 0.7) {
		t.Fail()
	}
}

func TestFramesFollowTheirBasis(t *testing.T) {
	const frames = 6
	head := data.Echoes(smallHead, data.EchoTimes(2))
	var basis [][]complex64
	var full []*kspace.Scan
	for frame := range frames {
		row := []complex64{complex(float32(frame)-2.5, 0), complex64(cmplx.Rect(1, float64(frame)))}
		scan := kspace.ZerosLike(head[0])
		for i := range scan.Data {
			scan.Data[i] = row[0]*head[0].Data[i] + row[1]*head[1].Data[i]
		}
		basis, full = append(basis, row), append(full, scan)
	}
	scans := undersampled(full, sampling.Options{Kind: sampling.Random, Accel: 5, Centre: 8})
	solve := func(basis [][]complex64) ([]*kgrlib.Result, error) {
		return kgrlib.JointSeries(t.Context(), kgrlib.Frames(scans), kgrlib.Options{Basis: basis})
	}
	results := ts.Must(solve(basis))
	confined, free := seriesPSNR(full, results), seriesPSNR(full, together(t, scans))
	if t.Logf("%.2f dB with the basis, and %.2f without", confined, free); !(confined > free) ||
		results[0].Warnings != nil {
		t.Errorf("the warnings are %q", results[0].Warnings)
	}
	flat := slices.Repeat([][]complex64{{1}}, frames)
	wrong := ts.Must(solve(flat))
	if ts.Distance(wrong[0].KSpace.Data, wrong[4].KSpace.Data) > 1e-5 ||
		!strings.Contains(fmt.Sprint(wrong[0].Warnings), "the basis explains") {
		t.Errorf("a flat basis leaves frames that differ, or the warnings %q", wrong[0].Warnings)
	}
	ts.Fails(t, ts.Err(solve(basis[1:])), "5 rows, and the series 6 frames")
	ts.Fails(t, ts.Err(solve(slices.Repeat([][]complex64{{0}}, frames))), "basis is zero")
}

func TestInterleavedEchoesWithoutACentreBeatZeroFill(t *testing.T) {
	ts.Long(t)
	const side, stride = 64, 4
	head := data.Simulate(data.HeadOptions{Coils: 8, Height: side, Width: side, Noise: 0.001})
	for _, turn := range []float64{1.3, 0, -2.4} {
		if turn != 1.3 && !*all {
			break
		}
		var full []*kspace.Scan
		for echo := range 2 * stride {
			coils, time := head.Images(), float64(echo)
			for i := range coils.Data {
				y := 2*float64(i/side%side)/side - 1
				coils.Data[i] *= complex64(cmplx.Rect(math.Exp(-0.2*time), time*turn*(1+0.6*y)))
			}
			full = append(full, coils.KSpace())
		}
		scans := undersampled(full, sampling.Options{Kind: sampling.Uniform, Accel: stride, Centre: sampling.NoCentre})
		got, plain := seriesPSNR(full, together(t, scans)), ts.Must(metrics.CompareSeries(full, scans)).PSNR
		if t.Logf("a turn of %g: %.2f dB, and zero-fill %.2f", turn, got, plain); !(got > plain) {
			t.Fail()
		}
	}
}
