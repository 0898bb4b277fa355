package kgrlib_test

import (
	"context"
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// blockRanks ranks the 8×8 blocks of an image by their energy.
func blockRanks(img *kspace.Image) []float64 {
	across := img.Width / 8
	energy := make([]float64, img.Height/8*across)
	for y := range img.Height / 8 * 8 {
		for x := range across * 8 {
			energy[y/8*across+x/8] += math.Pow(float64(img.Pix[y*img.Width+x]), 2)
		}
	}
	order, ranks := make([]int, len(energy)), make([]float64, len(energy))
	floats.Argsort(energy, order)
	for rank, i := range order {
		ranks[i] = float64(rank)
	}
	return ranks
}

// judge returns how far an estimate's total is from the true error, in dB, and its rank correlation with that.
func judge(e *kgrlib.ErrorEstimate, full, result *kspace.Scan) (off, rank float64) {
	miss := full.Minus(result)
	return 20 * math.Log10(e.Relative*result.Norm()/miss.Norm()), stat.Correlation(blockRanks(e.Map), blockRanks(miss.RSS()), nil)
}

// TestErrorMapOnRealCases prints, with -all, the figures of docs/results.md.
func TestErrorMapOnRealCases(t *testing.T) {
	var offs, ranks []float64
	for _, c := range realCases(t, "brain8_radial10") {
		r := ts.Must(kgrlib.Joint(t.Context(), c.scan, kgrlib.Options{}))
		off, rank := judge(ts.Must(kgrlib.EstimateError(t.Context(), kgrlib.Joint, c.scan, r, kgrlib.Options{})), c.full, r.KSpace)
		offs, ranks = append(offs, math.Abs(off)), append(ranks, rank)
		limit := 5.0
		switch { // the phantom's streaks fall into the gaps, most of all between spokes; see docs/series.md
		case strings.HasPrefix(c.name, "phantom4_radial"):
			limit = 14
		case strings.HasPrefix(c.name, "phantom4"):
			limit = 7
		}
		if t.Logf("%s: %+.1f dB, rank correlation %.2f", c.name, off, rank); !(math.Abs(off) <= limit) {
			t.Errorf("%s: the total is off by %.1f dB", c.name, off)
		}
	}
	slices.Sort(offs)
	slices.Sort(ranks)
	middle := len(offs) / 2
	t.Logf("off by %.2f dB in the median and %.2f at worst; rank correlation %.3f in the median and %.2f at worst", offs[middle], slices.Max(offs), ranks[middle], ranks[0])
	if offs[middle] > 1.5 || *all && ranks[middle] < 0.85 {
		t.Fail()
	}
}

func TestErrorMapOfAnyMethod(t *testing.T) {
	full, scan := scantest.Head(4, 96, 96, 5)
	darkened := func(ctx context.Context, s *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
		return &kgrlib.Result{KSpace: ts.Must(kgrlib.Joint(ctx, s, o)).KSpace.Scaled(0.5)}, nil
	}
	for name, method := range map[string]kgrlib.Method{"kgr-joint": kgrlib.Joint, "zero-fill": baseline.ZeroFill, "darkened": darkened} {
		calls := 0
		counted := func(ctx context.Context, s *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
			calls++
			return method(ctx, s, o)
		}
		r := ts.Must(method(t.Context(), scan, kgrlib.Options{}))
		e := ts.Must(kgrlib.EstimateError(t.Context(), counted, scan, r, kgrlib.Options{}))
		if off, rank := judge(e, full, r.KSpace); !(math.Abs(off) < 2.5 && rank > 0.6) || calls != 4 {
			t.Errorf("%s: off by %.1f dB, rank correlation %.2f, %d reruns", name, off, rank, calls)
		}
	}
	e := ts.Must(kgrlib.EstimateError(t.Context(), kgrlib.Joint, full, &kgrlib.Result{KSpace: full}, kgrlib.Options{}))
	if e.Relative != 0 || slices.Max(e.Map.Pix) != 0 {
		t.Errorf("a full scan has an error of %g", e.Relative)
	}
	if _, err := kgrlib.EstimateError(t.Context(), kgrlib.Joint, scan, &kgrlib.Result{KSpace: scantest.Noise(4, 8, 8, 1)}, kgrlib.Options{}); err == nil {
		t.Error("took another scan's result")
	}
}

func TestErrorMapCountsTheFarSideOfPartialFourier(t *testing.T) {
	full, _ := scantest.Head(4, 64, 56, 2)
	for _, o := range []sampling.Options{
		{Kind: sampling.Uniform, Accel: 1, PartialFourier: 0.625}, {Kind: sampling.FastMRIStrided, Accel: 1, PartialFourier: 0.75},
	} {
		scan := ts.Must(full.Undersample(ts.Must(sampling.New(64, 56, o))))
		scan.Mask, scan.Region = nil, image.Rectangle{}
		for name, method := range map[string]kgrlib.Method{"zero-fill": baseline.ZeroFill, "kgr-joint": kgrlib.Joint} {
			r := ts.Must(method(t.Context(), scan, kgrlib.Options{}))
			estimate := ts.Must(kgrlib.EstimateError(t.Context(), method, scan, r, kgrlib.Options{})).Relative
			if truth := full.Minus(r.KSpace).Norm() / r.KSpace.Norm(); !(estimate > 0.7*truth && estimate < 3*truth) {
				t.Errorf("%s under %+v: estimated %.3f for %.3f", name, o, estimate, truth)
			}
		}
	}
}
