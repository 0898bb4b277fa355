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
	"example.com/kgr/kgrlib/prior"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/solve"
)

func TestDefaultSettingsAreTheZeroOptions(t *testing.T) {
	_, scan := scantest.Head(4, 40, 36, 2)
	ctx := t.Context()
	for name, c := range map[string]struct {
		own    *kgrlib.Result
		shared kgrlib.Method
	}{
		"SAKE":       {ts.Must(baseline.RunSAKE(ctx, scan, baseline.DefaultSAKE())), baseline.SAKE},
		"GRAPPA":     {ts.Must(baseline.RunGRAPPA(ctx, scan, baseline.DefaultGRAPPA())), baseline.GRAPPA},
		"P-LORAKS":   {ts.Must(baseline.RunPLORAKS(ctx, scan, baseline.TunedPLORAKS())), baseline.PLORAKSTuned},
		"Image-GR":   {ts.Must(baseline.RunImageGR(ctx, scan, ts.Must(baseline.DefaultImageGR(scan)))), baseline.ImageGR},
		"CS-TV":      {ts.Must(baseline.RunCSTV(ctx, scan, baseline.DefaultCSTV())), baseline.CSTV},
		"L1-ESPIRiT": {ts.Must(baseline.RunL1ESPIRiT(ctx, scan, baseline.DefaultL1ESPIRiT())), baseline.L1ESPIRiT},
		"CG-SENSE":   {ts.Must(baseline.RunCGSENSE(ctx, scan, baseline.DefaultCGSENSE())), baseline.CGSENSEScan},
	} {
		if r := ts.Must(c.shared(ctx, scan, kgrlib.Options{})); !slices.Equal(r.KSpace.Data, c.own.KSpace.Data) || r.Warnings != nil {
			t.Errorf("%s differs, or warns %q", name, r.Warnings)
		}
	}
}

func TestAWeightOfZeroIsLeastSquares(t *testing.T) {
	_, scan := scantest.Head(4, 40, 36, 2)
	wavelets, tv := baseline.DefaultL1ESPIRiT(), baseline.TunedCSTV()
	wavelets.Weight, tv.Weight, tv.Iterations = 0, 0, wavelets.Iterations
	a, b := ts.Must(baseline.RunL1ESPIRiT(t.Context(), scan, wavelets)), ts.Must(baseline.RunCSTV(t.Context(), scan, tv))
	if d := ts.Distance(a.KSpace.Data, b.KSpace.Data); d > 1e-3 {
		t.Errorf("the two priors still differ by %g", d)
	}
}

// handMade is the course's L1-wavelet SENSE.
func handMade(ctx context.Context, data kspace.Measurement) *kspace.Scan {
	maps := ts.Must(coils.Estimate(ctx, data, coils.Defaults()))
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
		s := baseline.DefaultL1ESPIRiT()
		s.Coils = coils.Limit{Keep: 5}
		own := ts.Must(baseline.RunL1ESPIRiT(t.Context(), c.data, s))
		s.Maps = own.Maps
		again := ts.Must(baseline.RunL1ESPIRiT(t.Context(), c.data, s))
		gap := scantest.PSNR(c.full, again.KSpace) - scantest.PSNR(c.full, own.KSpace)
		explained := ts.Distance(linop.Coils(own.Maps).Forward(own.Image).Data, c.full.Images().Data)
		if math.Abs(gap) > 0.2 || explained > 0.12 || again.Warnings != nil {
			t.Errorf("%s: its own maps gain %.2f dB, miss %.3f of the images, and warn %q", name, gap, explained, again.Warnings)
		}
		s.Maps = own.Maps.Clone()
		slices.Reverse(s.Maps.Set(0).Data)
		if ts.Must(baseline.RunL1ESPIRiT(t.Context(), c.data, s)).Warnings == nil {
			t.Errorf("%s: wrong maps pass", name)
		}
	}
}

func ExampleRunL1ESPIRiT() {
	_, scan := scantest.Head(4, 48, 40, 2.5)
	settings := baseline.DefaultL1ESPIRiT()
	settings.Sets = 1
	result, _ := baseline.RunL1ESPIRiT(context.Background(), scan, settings)
	fmt.Println(result.Maps)
	// Output: 1×4×48×40 (set, coil, y, x)
}
