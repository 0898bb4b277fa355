package baseline_test

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"testing"
	"time"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/prior"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/solve"
)

func TestNoWeightIsLeastSquares(t *testing.T) {
	_, scan := scantest.Head(4, 40, 36, 2)
	o := kgrlib.Options{Weight: kgrlib.None, Iterations: 100}
	a, b := ts.Must(baseline.L1ESPIRiT(t.Context(), scan, o)), ts.Must(baseline.CSTVTuned(t.Context(), scan, o))
	if d := ts.Distance(a.KSpace.Data, b.KSpace.Data); d > 1e-3 {
		t.Errorf("the two priors still differ by %g", d)
	}
}

// handMade is the course's L1-wavelet SENSE.
func handMade(ctx context.Context, data kspace.Measurement) *kspace.Scan {
	maps := ts.Must(coils.Estimate(ctx, data, coils.Options{}))
	x := ts.Must(solve.FISTA(ctx, linop.Sense(maps, data), data, prior.Wavelet(0.002*linop.Peak(data)), solve.Iterations(100)))
	return ts.Must(linop.Complete(maps, x, data))
}

func TestL1ESPIRiTIsItsPublicParts(t *testing.T) {
	full, scan := scantest.Head(6, 63, 50, 3)
	full, scan = full.Scaled(1e-6), scan.Scaled(1e-6)
	want := ts.Must(baseline.L1ESPIRiT(t.Context(), scan, kgrlib.Options{})).KSpace
	if gap := scantest.PSNR(full, handMade(t.Context(), scan)) - scantest.PSNR(full, want); math.Abs(gap) > 0.01 {
		t.Errorf("they differ by %.3f dB", gap)
	}
}

func BenchmarkPublicPartsOverL1ESPIRiT(b *testing.B) {
	_, scan := scantest.Head(8, 192, 160, 6)
	var own, builtIn time.Duration
	for b.Loop() {
		start := time.Now()
		handMade(b.Context(), scan)
		middle := time.Now()
		ts.Must(baseline.L1ESPIRiT(b.Context(), scan, kgrlib.Options{}))
		own, builtIn = own+middle.Sub(start), builtIn+time.Since(middle)
	}
	b.ReportMetric(own.Seconds()/builtIn.Seconds(), "ratio")
}

func TestGivenMapsServePaddedShiftedCompressedAndRadialData(t *testing.T) {
	full, scan := scantest.Head(6, 56, 48, 2.5)
	canvas := kspace.New(6, 72, 64)
	pad := func(s *kspace.Scan) *kspace.Scan { return canvas.Paste(s, image.Pt(3, 11)) }
	for name, c := range map[string]struct {
		full *kspace.Scan
		data kspace.Measurement
	}{
		"padded": {pad(full), pad(scan)},
		"radial": {full, ts.Must(sampling.Spokes(full, 30))},
	} {
		m, s := ts.Must(methods.Lookup("l1-espirit")), kgrlib.Options{Coils: 5}
		own := ts.Must(m.Solve(t.Context(), c.data, s))
		s.Maps = own.Maps
		again := ts.Must(m.Solve(t.Context(), c.data, s))
		gap := scantest.PSNR(c.full, again.KSpace) - scantest.PSNR(c.full, own.KSpace)
		explained := ts.Distance(linop.Coils(own.Maps).Forward(own.Image).Data, c.full.Images().Data)
		if math.Abs(gap) > 0.2 || explained > 0.12 || again.Warnings != nil {
			t.Errorf("%s: its own maps gain %.2f dB, miss %.3f of the images, and warn %q", name, gap, explained, again.Warnings)
		}
		s.Maps = own.Maps.Clone()
		slices.Reverse(s.Maps.Set(0).Data)
		if ts.Must(m.Solve(t.Context(), c.data, s)).Warnings == nil {
			t.Errorf("%s: wrong maps pass", name)
		}
	}
}

func ExampleL1ESPIRiT() {
	_, scan := scantest.Head(4, 48, 40, 2.5)
	result, _ := baseline.L1ESPIRiT(context.Background(), scan, kgrlib.Options{Sets: 1})
	fmt.Println(result.Maps)
	// Output: 1×4×48×40 (set, coil, y, x)
}
