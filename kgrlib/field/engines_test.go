package field

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/kgr/backends"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	"gonum.org/v1/gonum/floats"
)

func eachEngine(t *testing.T, names []string, test func(t *testing.T, engine string)) {
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			// XLA takes seconds to compile each graph, so only the test of its gradient always runs.
			if strings.HasPrefix(name, "xla") && !strings.HasSuffix(t.Name(), "FiniteDifferences/xla:cpu") {
				ts.Long(t)
			}
			_, err := backends.Open(name)
			ts.Need(t, "the "+name+" engine", err)
			test(t, name)
		})
	}
}

var graphEngines, allEngines = []string{"go", "xla:cpu"}, []string{"fused", "go", "xla:cpu"}

// plainValue is the paper's equations in float64, with no tiles. cut gives the
// parameters that decide each atom's support, which has no derivative.
func plainValue(f *Field, params, cut []float64, y, x float64) []complex128 {
	out := make([]complex128, f.Coils)
	for band, g := range f.groups {
		for i := range g.len() {
			atom := func(all []float64) (q, phase float64) {
				p := all[i*g.width():]
				dy, dx := y-p[0], x-p[1]
				if g.Name == "gaussian" || g.Name == "gabor" {
					q = (dy*dy + dx*dx) / math.Exp(2*p[2])
					if g.Name == "gabor" {
						phase = p[3]*dy + p[4]*dx
					}
					return q, phase
				}
				angle := math.Atan2(p[0]-f.Bands.Y, p[1]-f.Bands.X)
				if g.Name == "rotated" {
					angle = p[6]
				}
				s, c := math.Sincos(angle)
				return math.Pow((s*dy+c*dx)/math.Exp(p[2]), 2) + math.Pow((c*dy-s*dx)/math.Exp(p[3]), 2), p[4]*dy + p[5]*dx
			}
			if q, _ := atom(cut); q >= 9 {
				continue
			}
			q, phase := atom(params)
			a := params[len(g.stored)+2*f.Coils*i:]
			for c := range out {
				out[c] += complex(a[c], a[f.Coils+c]) * cmplx.Rect(f.BandRMS[band]*math.Exp(-q/2), phase)
			}
		}
		params, cut = params[len(g.stored)+len(g.amplitudes):], cut[len(g.stored)+len(g.amplitudes):]
	}
	return out
}

func flatten(f *Field) (params []float64) {
	for _, g := range f.groups {
		params = slices.Concat(params, widen(g.stored), widen(g.amplitudes))
	}
	return params
}

func plainLoss(f *Field, params, cut []float64, scan, target *kspace.Scan) (loss float64) {
	var fit, anchor, energy, all, measured [4]float64
	for i, on := range scan.Mask.On {
		y, x := float64(i/scan.Width), float64(i%scan.Width)
		band := f.Bands.Of(y, x)
		for c, z := range plainValue(f, params, cut, y, x) {
			miss := math.Pow(cmplx.Abs(z-complex128(target.Coil(c)[i])), 2)
			fit[band] += miss
			all[band]++
			if on {
				anchor[band] += miss
				energy[band] += math.Pow(cmplx.Abs(complex128(scan.Coil(c)[i])), 2)
				measured[band]++
			}
		}
	}
	for b := range fit {
		loss += (fit[b]/all[b] + 0.1*anchor[b]/measured[b]) / (energy[b] / measured[b])
	}
	return loss
}

func mixedOptions() Options {
	return Options{
		Counts: []int{2, 3, 5, 9}, Steps: 5, Engine: "fused", Edges: []float64{0.1, 0.25, 0.5},
		Primitives: []Primitive{Gaussian(2), Gabor(3), Rotated(2, 4), RadialTangential(3, 6)},
	}
}

func TestEnginesAgreeWithFiniteDifferences(t *testing.T) {
	full, scan := scantest.Head(5, 35, 30, 3)
	o := mixedOptions()
	f := ts.Must(Fit(t.Context(), scan, full, o)).Field
	params := flatten(f)
	wantLoss, want := plainLoss(f, params, params, scan, full), make([]float64, len(params))
	for i := range params {
		up, down := slices.Clone(params), slices.Clone(params)
		up[i] += 1e-5
		down[i] -= 1e-5
		want[i] = (plainLoss(f, up, params, scan, full) - plainLoss(f, down, params, scan, full)) / 2e-5
	}
	eachEngine(t, slices.Concat(allEngines, deviceEngines), func(t *testing.T, engine string) {
		o.Engine = engine
		check := func(set string) {
			loss, got, err := f.Gradient(t.Context(), scan, full, o)
			if err != nil {
				t.Fatal(err)
			}
			if !(math.Abs(loss/wantLoss-1) < 1e-5) {
				t.Errorf("%s: loss %v, want %v", set, loss, wantLoss)
			}
			at := 0
			for band, g := range f.groups { // each array alone, so that a small one cannot hide
				for _, n := range []int{len(g.stored), len(g.amplitudes)} {
					if d := floats.Distance(got[at:at+n], want[at:at+n], 2) / floats.Norm(want[at:at+n], 2); !(d < 5e-5) {
						t.Errorf("%s: band %d's gradient is off by %.2g", set, band, d)
					}
					at += n
				}
			}
		}
		if engine == "fused" {
			vec.EachSet(check)
		} else {
			check(engine)
		}
	})
}

func TestEnginesFollowOnePath(t *testing.T) {
	full, scan := scantest.Head(3, 40, 48, 3)
	for _, primitives := range [][]Primitive{nil, {PerCoil(Gabor(3))}} {
		o := Options{Steps: 12, Engine: "fused", Primitives: primitives, Density: 0.15, AmplitudeBoost: 2}
		want := ts.Must(Fit(t.Context(), scan, full, o))
		eachEngine(t, graphEngines, func(t *testing.T, engine string) {
			o.Engine = engine
			got := ts.Must(Fit(t.Context(), scan, full, o))
			if a, b := floats.Sum(got.Loss[11]), floats.Sum(want.Loss[11]); !(math.Abs(a/b-1) < 5e-3) || b > 0.95*floats.Sum(want.Loss[0]) {
				t.Errorf("after 12 steps the loss is %v; fused went from %v to %v", a, floats.Sum(want.Loss[0]), b)
			}
		})
	}
}

func TestOffGridValues(t *testing.T) {
	full, scan := scantest.Head(5, 35, 30, 3)
	f := ts.Must(Fit(t.Context(), scan, full, mixedOptions())).Field
	var points []kspace.Point
	params := flatten(f)
	for i := range 700 {
		points = append(points, kspace.Point{Y: math.Mod(float64(i)*7.31, 45) - 5, X: math.Mod(float64(i)*3.77, 38) - 4})
	}
	want := make([]complex64, f.Coils*len(points))
	for i, p := range points {
		for c, z := range plainValue(f, params, params, p.Y, p.X) {
			want[c*len(points)+i] = complex64(z)
		}
	}
	if d := ts.Distance(ts.Must(f.At(t.Context(), points)).Data, want); d > 2e-5 {
		t.Errorf("fused is off by %.2g", d)
	}
	eachEngine(t, graphEngines, func(t *testing.T, engine string) {
		if d := ts.Distance(ts.Must(f.On(engine).At(t.Context(), points)).Data, want); d > 2e-5 {
			t.Errorf("off by %.2g", d)
		}
	})
	if _, err := f.At(t.Context(), []kspace.Point{{Y: math.NaN()}}); err == nil {
		t.Error("a NaN position was accepted")
	}
}

// loaded returns the stepper of a new trainer.
func loaded(t testing.TB, scan, target *kspace.Scan, o Options) stepper {
	trainer := ts.Must(NewTrainer(t.Context(), scan, target, o))
	t.Cleanup(trainer.Close)
	trainer.resume()
	return trainer.stepper
}

func TestFastGraphAgreesWithStockAndCompilesOnce(t *testing.T) {
	full, scan := scantest.Head(3, 40, 48, 3)
	eachEngine(t, graphEngines, func(t *testing.T, engine string) {
		primitives := []Primitive{Gabor(2), HeavyTailed(2), Chirped(3), RadialTangential(3, 6)}
		trainer := loaded(t, scan, full, Options{Primitives: primitives, Density: 0.15, Engine: engine}).(*graphTrainer)
		for step := 1; step <= 3*rebinEvery; step++ {
			ts.Must(trainer.advance(t.Context(), step, []float64{0.03}))
		}
		if trainer.compilations != 1 {
			t.Errorf("%d compilations", trainer.compilations)
		}
		var grads [2][]float64
		for i := range grads {
			ts.OK(t, trainer.sync())
			twin := loaded(t, scan, full, Options{Start: trainer.Field, Engine: engine}).(*graphTrainer)
			twin.stock = i == 1
			_, all, err := twin.gradient(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			grads[i] = widen(slices.Concat(all...))
		}
		if d := floats.Distance(grads[0], grads[1], 2) / floats.Norm(grads[1], 2); !(d < 1e-4) {
			t.Errorf("the gradients differ by %.2g", d)
		}
	})
}

func TestCancelEndsTheFit(t *testing.T) {
	full, scan := scantest.Head(3, 40, 48, 3)
	eachEngine(t, allEngines, func(t *testing.T, engine string) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		steps := 0
		_, err := Fit(ctx, scan, full, Options{Engine: engine, Steps: 1000, Observer: func(progress.Event) { steps++; cancel() }})
		if !errors.Is(err, context.Canceled) || steps != 1 {
			t.Errorf("%d steps, error %v", steps, err)
		}
	})
}

func init() { ts.CompileQuickly() }
