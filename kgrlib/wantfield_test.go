package kgrlib_test

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
	"gonum.org/v1/gonum/floats"
)

var methodsWithFields = map[string]kgrlib.Method{"kgr-joint": kgrlib.Joint, "kgr": kgrlib.Reconstruct}

// alone returns the PSNR of a field that has been saved and loaded, and its file's length.
func alone(t *testing.T, full *kspace.Scan, f *field.Field) (psnr float64, length int) {
	var file bytes.Buffer
	ts.OK(t, f.Encode(&file))
	length = file.Len()
	return scantest.PSNR(full, ts.Must(ts.Must(field.Decode(&file)).Grid(t.Context(), kspace.Point{}))), length
}

func TestAWantedFieldStandsForTheResultAndChangesNothing(t *testing.T) {
	full, scan := scantest.Head(4, 48, 40, 3)
	for name, method := range methodsWithFields {
		r := ts.Must(method(t.Context(), scan, kgrlib.Options{WantField: true}))
		psnr, _ := alone(t, full, r.Field)
		miss := r.Predicted.Minus(r.KSpace).Norm() / r.KSpace.Norm()
		want, ratio := scantest.PSNR(full, r.KSpace), r.Field.Error/miss
		if psnr < want-1 || !(ratio > 0.999 && ratio < 1.001) {
			t.Errorf("%s: %.2f dB for %.2f, with %v and a true error of %g", name, psnr, want, r.Field, miss)
		}
		if ts.Distance(r.KSpace.Data, solve(t, method, scan).Data) != 0 || r.Warnings != nil {
			t.Errorf("%s: the field changes the result, or it warns: %q", name, r.Warnings)
		}
	}
}

func TestAFieldIsInTheScansOwnCoils(t *testing.T) {
	many, _ := scantest.Head(24, 40, 32, 3)
	dead, sparse := scantest.Head(4, 40, 32, 3)
	clear(dead.Coil(1))
	for _, full := range []*kspace.Scan{many, dead} {
		scan := ts.Must(full.Undersample(sparse.Measured()))
		for name, method := range methodsWithFields {
			r := ts.Must(method(t.Context(), scan, kgrlib.Options{WantField: true}))
			if r.Field.Coils != scan.Coils {
				t.Fatalf("%s: the field of %d coils has %d", name, scan.Coils, r.Field.Coils)
			}
			psnr, _ := alone(t, full, r.Field)
			miss := ts.Distance(ts.Must(r.Field.Grid(t.Context(), kspace.Point{})).Data, r.KSpace.Data)
			want, ratio := scantest.PSNR(full, r.KSpace), r.Field.Error/miss
			if !(psnr > want-1 && ratio > 0.999 && ratio < 1.001) || r.Warnings != nil {
				t.Errorf("%s, %d coils: %.2f dB for %.2f, with %v, a true error of %g and the warnings %q",
					name, scan.Coils, psnr, want, r.Field, miss, r.Warnings)
			}
		}
	}
}

func TestAFitOfCompressedCoilsGoesOnFromItsOwnField(t *testing.T) {
	_, scan := scantest.Head(4, 40, 32, 3)
	o := kgrlib.Options{Preset: "cc359", Coils: 3, SkipFinal: true}
	o.Fit = field.Options{Steps: 30, Counts: []int{10, 20, 40, 80}}
	o.Init.Iterations = 5
	first := ts.Must(kgrlib.Reconstruct(t.Context(), scan, o))
	values := ts.Must(first.Field.Grid(t.Context(), kspace.Point{}))
	if gap := ts.Distance(values.Data, first.Predicted.Data); gap > 1e-4 {
		t.Errorf("stage 2's field is %g from its values", gap)
	}
	o.Fit = field.Options{Steps: 1, Start: first.Field}
	again := ts.Must(kgrlib.Reconstruct(t.Context(), scan, o))
	if before, after := floats.Sum(first.Loss[29]), floats.Sum(again.Loss[0]); after > 1.05*before {
		t.Errorf("the loss was %g, and goes on from %g", before, after)
	}
}

func TestAWantedFieldKeepsToItsCountsOrWarns(t *testing.T) {
	_, scan := scantest.Head(4, 48, 40, 3)
	with := func(fit field.Options) *kgrlib.Result {
		return ts.Must(kgrlib.Joint(t.Context(), scan, kgrlib.Options{WantField: true, Fit: fit}))
	}
	paper := kgrlib.Options{WantField: true, Preset: "cc359", Fit: field.Options{Steps: 3}}
	if r := ts.Must(kgrlib.Joint(t.Context(), scan, paper)); len(r.Field.Shapes()) != 1490 || len(r.Loss) != 3 {
		t.Errorf("the paper's preset gives %v after %d steps", r.Field, len(r.Loss))
	}
	filled := ts.Must(kgrlib.Preset("auto", scan))
	filled.WantField = true
	if r := ts.Must(kgrlib.Reconstruct(t.Context(), scan, filled)); r.Warnings != nil || r.Field.Error > 0.02 {
		t.Errorf("options that are filled in give %v and the warnings %q", r.Field, r.Warnings)
	}
	r := with(field.Options{Density: 0.1})
	if len(r.Field.Shapes()) > 50 || !strings.Contains(strings.Join(r.Warnings, ""), "stopped growing") {
		t.Errorf("a low density gives %v and the warnings %q", r.Field, r.Warnings)
	}
}

func TestASavedFieldIsWithinADecibelOfARealResult(t *testing.T) {
	eachRealScan(t, "brain8", func(t *testing.T, full *kspace.Scan, mask *kspace.Mask) {
		scan := ts.Must(full.Undersample(mask))
		for name, method := range methodsWithFields {
			if name == "kgr" && !*all {
				continue
			}
			r := ts.Must(method(t.Context(), scan, kgrlib.Options{WantField: true}))
			psnr, length := alone(t, full, r.Field)
			want, share := scantest.PSNR(full, r.KSpace), float64(length)/float64(8*len(full.Data))
			t.Logf("%s: %.2f dB for %.2f, %d bytes, %.2f of the k-space; %v", name, psnr, want, length, share, r.Field)
			if !(psnr > want-1) || strings.HasSuffix(t.Name(), "brain8") && share > 0.49 {
				t.Fail()
			}
		}
	})
}

func brain8(t testing.TB) (full, scan *kspace.Scan) {
	full = ts.Must(scanio.Read(ts.Shared(t, "full", "brain8.npy"), scanio.Options{}))
	mask := ts.Must(scanio.ReadMask(ts.Shared(t, "masks", "brain8_poisson6.npy"), "", full.Height, full.Width))
	return full, ts.Must(full.Undersample(mask))
}

func TestASmallFieldOnARealBrain(t *testing.T) {
	ts.Long(t)
	full, scan := brain8(t)
	o := kgrlib.Options{WantField: true, Fit: field.Options{Growth: &field.Growth{Atoms: 3100}}}
	f := ts.Must(kgrlib.Joint(t.Context(), scan, o)).Field
	psnr, _ := alone(t, full, f)
	if t.Logf("%.2f dB with %v", psnr, f); !(psnr >= 33) || len(f.Shapes()) > 3100 {
		t.Fail()
	}
}

func TestAFieldBetweenTheGridsPointsIsNearlyAsGoodAsSinc(t *testing.T) {
	ts.Long(t)
	full := data.Head()
	scan := ts.Must(full.Undersample(ts.Must(sampling.New(full.Height, full.Width, sampling.Options{Accel: 6}))))
	r := ts.Must(kgrlib.Joint(t.Context(), scan, kgrlib.Options{WantField: true}))
	var shifted []kspace.Point
	for i := range (full.Height - 1) * (full.Width - 1) {
		shifted = append(shifted, kspace.Point{Y: float64(i/(full.Width-1)) + 0.5, X: float64(i%(full.Width-1)) + 0.5})
	}
	spiral := ts.Must(sampling.Spiral(full, 16)).Points
	for name, points := range map[string][]kspace.Point{"half a sample off": shifted, "along a spiral": spiral} {
		truth := ts.Must(data.HeadAt(data.HeadOptions{}, points)).Data
		own := ts.Distance(ts.Must(r.Field.At(t.Context(), points)).Data, truth)
		sinc := ts.Distance(ts.Must(sampling.At(r.KSpace, points)).Data, truth)
		t.Logf("%s: the field is %.4f from the truth, and sinc %.4f: %.2f times", name, own, sinc, own/sinc)
		if !(own <= 1.5*sinc) {
			t.Fail()
		}
	}
}

// BenchmarkWantField times kgr-joint with a field against kgr-joint alone.
func BenchmarkWantField(b *testing.B) {
	_, scan := brain8(b)
	var spent [2]time.Duration
	for b.Loop() {
		for i := range spent {
			start := time.Now()
			ts.Must(kgrlib.Joint(b.Context(), scan, kgrlib.Options{WantField: i == 1}))
			spent[i] += time.Since(start)
		}
	}
	b.ReportMetric(spent[1].Seconds()/spent[0].Seconds(), "with/without")
}
