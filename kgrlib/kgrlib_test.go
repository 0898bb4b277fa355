package kgrlib_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/sampling"
	"gonum.org/v1/gonum/floats"
)

var ours = map[string]kgrlib.Method{"kgr": kgrlib.Reconstruct, "kgr-joint": kgrlib.Joint}

func solve(t *testing.T, m kgrlib.Method, scan *kspace.Scan) *kspace.Scan {
	t.Helper()
	before := scan.Clone()
	k := ts.Must(m(t.Context(), scan, kgrlib.Options{})).KSpace
	if scantest.KeepsMeasured(t, scan, k); !slices.Equal(before.Data, scan.Data) {
		t.Fatal("the input was changed")
	}
	return k
}

func TestOrderOfMerit(t *testing.T) {
	full, scan := scantest.Head(8, 128, 112, 6)
	last := 0.0
	for i, m := range []kgrlib.Method{baseline.ZeroFill, baseline.SAKE, kgrlib.Reconstruct, kgrlib.Joint} {
		got := scantest.PSNR(full, solve(t, m, scan))
		if got < last+0.3 {
			t.Errorf("method %d scores %.2f after %.2f", i, got, last)
		}
		last = got
	}
}

func TestPaperPresetsHoldThePapersNumbers(t *testing.T) {
	_, scan := scantest.Head(4, 32, 32, 2)
	for preset, want := range map[string]string{
		"fastmri": "{6 1.5 100 valid} [50 600 2000 10000] 6000 0.03 true 0.1 0.4 {10 2 100 valid} 0",
		"cc359":   "{6 1.5 100 valid} [10 80 300 1100] 6000 0.03 true 0.1 0.7 {8 1.8 100 valid} 0",
	} {
		stage := func(h hankel.Options) string {
			if h.Boundary != hankel.Valid || h.Accelerate {
				return "changed"
			}
			return fmt.Sprintf("{%d %g %d valid}", h.Window, h.Threshold, h.Iterations)
		}
		o := ts.Must(kgrlib.Preset(preset, scan))
		fit := fmt.Sprint(o.Fit.Counts, o.Fit.Steps, o.Fit.Rate, o.Fit.ConstantRate, o.Fit.Anchor)
		got := fmt.Sprintln(stage(o.Init), fit, o.GateLimit, stage(o.Final), o.HoldOut)
		if got != want+"\n" || o.Fit.Tolerance != 0 || o.Fit.AmplitudeBoost != 1 {
			t.Errorf("%s is %s", preset, got)
		}
	}
}

// paperPreset checks that each stage of a preset does its part, and that its field is within some distance.
func paperPreset(t *testing.T, preset string, fit field.Options, atoms int, within float64) *kgrlib.Result {
	full, scan := scantest.Head(6, 32, 28, 1.8)
	counted := map[string]int{}
	o := kgrlib.Options{Preset: preset, Fit: fit, Observer: func(e progress.Event) { counted[e.Stage]++ }}
	r := ts.Must(kgrlib.Reconstruct(t.Context(), scan, o))
	want := fmt.Sprintf("map[field fit:%d final projection:100 first projection:100]", cmp.Or(fit.Steps, 6000))
	if got := fmt.Sprint(counted); got != want || len(r.Field.Shapes()) != atoms {
		t.Errorf("%s: %s with %d atoms", preset, got, len(r.Field.Shapes()))
	}
	for _, k := range []*kspace.Scan{r.Init, r.Gated, r.KSpace} {
		scantest.KeepsMeasured(t, scan, k)
	}
	plain, first, final := scantest.PSNR(full, scan), scantest.PSNR(full, r.Init), scantest.PSNR(full, r.KSpace)
	misfit := ts.Distance(r.Predicted.Data, r.Init.Data)
	t.Logf("%s: %.2f dB, then %.2f and %.2f; the field is off by %.3f", preset, plain, first, final, misfit)
	refused := slices.ContainsFunc(r.Gate, func(v field.Verdict) bool { return v.Measured > 0 && !v.Passed })
	if first < plain+19 || final < first-0.5 || misfit > within || refused {
		t.Errorf("%s falls short; its gate is %v", preset, r.Gate)
	}
	return r
}

func TestPaperPresetsWithAShortFit(t *testing.T) {
	paperPreset(t, "cc359", field.Options{Steps: 150}, 1490, 0.01)
	t.Run("fastmri", func(t *testing.T) {
		ts.Long(t)
		paperPreset(t, "fastmri", field.Options{Steps: 150}, 12650, 0.01)
	})
}

func TestPaperPresetRunsEveryStep(t *testing.T) {
	ts.Long(t)
	// At the paper's constant rate the loss swings tenfold, and rounding decides where it ends.
	// So the last step gets a wide limit, and the median of the late ones a close one.
	r := paperPreset(t, "cc359", field.Options{Counts: []int{5, 25, 90, 380}}, 500, 0.05)
	var late []float64
	for _, bands := range r.Loss[5000:] {
		late = append(late, floats.Sum(bands))
	}
	if usual := median(late); !(usual < 0.002) {
		t.Errorf("the late losses have a median of %.2g", usual)
	}
}

func TestSameBytesOnAnyNumberOfThreadsAndSameImageAtAnyScale(t *testing.T) {
	full, scan := scantest.Head(4, 61, 46, 3)
	for name, m := range ours {
		want := solve(t, m, scan)
		threads := runtime.GOMAXPROCS(1)
		single := solve(t, m, scan)
		if runtime.GOMAXPROCS(threads); !slices.Equal(single.Data, want.Data) {
			t.Errorf("%s depends on the number of threads", name)
		}
		// Only a power of two leaves the samples unrounded. Rounding can start one of kgr's carriers a pixel away, and Adam amplifies that.
		rounded := map[string]float64{"kgr": 2e-2, "kgr-joint": 1e-4}[name]
		for factor, limit := range map[float64]float64{0x1p-83: 1e-6, 0x1p83: 1e-6, 1e-25: rounded, 1e25: rounded} {
			got := solve(t, m, scan.Scaled(factor)).Scaled(1 / factor)
			if d := ts.Distance(got.Data, want.Data); d > limit || math.Abs(scantest.PSNR(full, got)-scantest.PSNR(full, want)) > 0.05 {
				t.Errorf("%s times %g differs by %g", name, factor, d)
			}
		}
	}
}

func TestSameScoreOnEveryInstructionSet(t *testing.T) {
	ts.Long(t)
	full, scan := scantest.Head(3, 45, 38, 2.5)
	for name, m := range ours {
		score := func() float64 {
			r := ts.Must(m(t.Context(), scan, kgrlib.Options{}))
			// So small a scan hides few samples, and the least change can tip when they stop kgr's stage 4.
			return scantest.PSNR(full, cmp.Or(r.Gated, r.KSpace))
		}
		want := score()
		vec.EachSet(func(set string) {
			if got := score(); math.Abs(got-want) > 0.05 {
				t.Errorf("%s on %s scores %.3f, not %.3f", name, set, got, want)
			}
		})
	}
}

func TestAwkwardCoils(t *testing.T) {
	// By number of coils, the least gains of kgr and kgr-joint in decibels.
	for coils, least := range map[int][2]float64{1: {2.5, 9.5}, 2: {8, 17}, 5: {15, 19}, 40: {10, 14.5}} {
		full, scan := scantest.Head(coils, 64, 56, 2.5)
		if coils == 5 {
			clear(full.Coil(1))
			clear(scan.Coil(1))
		}
		for name, m := range ours {
			r := ts.Must(m(t.Context(), scan, kgrlib.Options{}))
			scantest.KeepsMeasured(t, scan, r.KSpace)
			notes := strings.Join(r.Notes, "\n")
			gain := scantest.PSNR(full, r.KSpace) - scantest.PSNR(full, scan)
			if gain < least[slices.Index([]string{"kgr", "kgr-joint"}, name)] || strings.Contains(notes, "whitened 40 coils and compressed them") != (coils == 40) ||
				coils == 5 && (!strings.Contains(notes, "coil 1 is dead") || !slices.Equal(r.KSpace.Coil(1), scan.Coil(1))) {
				t.Errorf("%s with %d coils gains %.2f dB; %s", name, coils, gain, notes)
			}
		}
	}
}

func TestPaddingStaysZeroAndOnlyJointFillsPartialFourier(t *testing.T) {
	full, scan := scantest.Head(4, 64, 64, 2)
	r := image.Rect(8, 0, 56, 40)
	part := scan.Paste(scan.Crop(r), r.Min)
	for name, m := range ours {
		k := solve(t, m, part)
		side := image.Rect(8, 44, 56, 60)
		if k.Crop(image.Rect(0, 0, 8, 64)).Norm() != 0 || (k.Crop(side).Minus(full.Crop(side)).Norm() < 0.7*full.Crop(side).Norm()) != (name == "kgr-joint") {
			t.Errorf("%s: the far side's error is %.2f", name, k.Crop(side).Minus(full.Crop(side)).Norm()/full.Crop(side).Norm())
		}
	}
}

func TestFullScanComesBackAndCancelStops(t *testing.T) {
	full, scan := scantest.Head(4, 64, 56, 3)
	for name, m := range ours {
		if r := ts.Must(m(t.Context(), full, kgrlib.Options{})); !slices.Equal(r.KSpace.Data, full.Data) || !strings.Contains(r.Notes[0], "fully sampled") {
			t.Errorf("%s changed a full scan: %v", name, r.Notes)
		}
		events := 0
		ts.Must(m(t.Context(), scan, kgrlib.Options{Observer: func(progress.Event) { events++ }}))
		for _, at := range []int{1, events / 2, events - 2} {
			ctx, cancel := context.WithCancel(t.Context())
			seen := 0
			_, err := m(ctx, scan, kgrlib.Options{Observer: func(progress.Event) {
				if seen++; seen == at {
					cancel()
				}
			}})
			if cancel(); !errors.Is(err, context.Canceled) || seen != at {
				t.Errorf("%s cancelled at event %d ran to %d: %v", name, at, seen, err)
			}
		}
	}
}

func TestOffGrid(t *testing.T) {
	full := data.Simulate(data.HeadOptions{Height: 90, Width: 75})
	samples, last := ts.Must(sampling.Spokes(full, 24)), 0.0
	for i, m := range []kgrlib.SampleMethod{baseline.Gridding, baseline.CGSENSESamples, kgrlib.JointSamples} {
		got := scantest.PSNR(full, ts.Must(m(t.Context(), samples, kgrlib.Options{})).KSpace)
		if got < max(15, last+1) {
			t.Errorf("method %d scores %.2f after %.2f", i, got, last)
		}
		last = got
	}
	gridded := scantest.PSNR(full, ts.Must(baseline.Gridding(t.Context(), samples, kgrlib.Options{})).KSpace)
	if r := ts.Must(kgrlib.ReconstructSamples(t.Context(), samples, kgrlib.Options{})); !r.Gate[3].Passed || scantest.PSNR(full, r.KSpace) < gridded+1 {
		t.Errorf("the field scores %.2f; gate %v", scantest.PSNR(full, r.KSpace), r.Gate)
	}
}

func ExampleJoint() {
	full := data.Head()
	mask, _ := sampling.New(full.Height, full.Width, sampling.Options{Kind: sampling.Poisson, Accel: 6})
	scan, _ := full.Undersample(mask)
	result, _ := kgrlib.Joint(context.Background(), scan, kgrlib.Options{})
	scores, _ := metrics.Compare(full, result.KSpace)
	fmt.Println(scores.PSNR > 30)
	// Output: true
}
