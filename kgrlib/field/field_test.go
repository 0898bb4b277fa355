package field

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	. "github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

func TestBuiltinsPassCheck(t *testing.T) {
	for _, p := range builtins() {
		if err := Check(t.Context(), p); err != nil {
			t.Error(err)
		}
	}
}

func withFormula(formula func(a *Atom) (re, im *Node)) Primitive {
	p := Gabor(3)
	p.Name, p.Formula = "own", formula
	return p
}

func TestAFieldRefusesAnotherPrimitiveOfItsName(t *testing.T) {
	full, scan := scantest.Head(2, 24, 24, 2)
	round := withFormula(func(a *Atom) (re, im *Node) { return a.Gaussian(a.Round(a.Param("width"))), nil })
	narrow := withFormula(func(a *Atom) (re, im *Node) { return Square(a.Gaussian(a.Round(a.Param("width")))), nil })
	path := filepath.Join(t.TempDir(), "field.json")
	ts.OK(t, ts.Must(Fit(t.Context(), scan, full, Options{Primitives: []Primitive{round}, Steps: 1})).Field.Save(path))
	ts.Must(Load(path, narrow, round))
	ts.Fails(t, ts.Err(Load(path, narrow)), "another formula")
}

func TestAnAtomIsNotEvaluatedAtAnotherValueThanTheOneGiven(t *testing.T) {
	_, err := Gabor(3).Evaluate(t.Context(), map[string]float64{"width": 40}, kspace.Point{}, []kspace.Point{{}})
	ts.Fails(t, err, `the value of "width" is 40`)
}

func TestAFieldWithAnAtomAtItsBoundIsSaved(t *testing.T) {
	full, scan := scantest.Head(2, 24, 24, 2)
	own := withFormula(func(a *Atom) (re, im *Node) { return a.Gaussian(a.Round(a.Param("width"))), nil })
	f := ts.Must(Fit(t.Context(), scan, full, Options{Primitives: []Primitive{own}, Steps: 1})).Field
	f.groups[0].stored[centreParams+own.index("carrierY")] = math.Pi // which is above π as a float32
	var file bytes.Buffer
	ts.OK(t, f.Encode(&file))
	ts.Must(Decode(&file, own))
}

// sinc is 0/0 at its centre.
func sinc(a *Atom) (re, im *Node) {
	r := Sqrt(a.Round(a.Param("width")))
	return a.Wave(Div(Sin(r), r), a.Carrier())
}

func TestCheckExplains(t *testing.T) {
	short := HeavyTailed(3)
	short.Support = func(func(string) float64) float64 { return 4 }
	steep := Chirped(4)
	steep.Params[3].OnLattice = 4
	complexProduct := withFormula(func(a *Atom) (re, im *Node) {
		z := Mul(Complex(a.Gaussian(a.Round(a.Param("width"))), a.DY), Complex(Cos(a.Carrier()), Sin(a.Carrier())))
		return Real(z), Imag(z)
	})
	for want, p := range map[string]Primitive{
		"outside its support":  short,
		"imaginary parts apar": complexProduct,
		"NaN at its centre":    withFormula(sinc),
		"NaN 6.04 samples from": withFormula(func(a *Atom) (re, im *Node) {
			return Sqrt(OneMinus(DivScalar(a.Round(a.Param("width")), 4))), nil
		}),
		"at the bounds [width:0.5], its value is NaN": withFormula(func(a *Atom) (re, im *Node) {
			return Mul(a.Gaussian(a.Round(a.Param("width"))), Sqrt(AddScalar(a.Param("width"), -1))), nil
		}),
		"zero on its support":         withFormula(func(a *Atom) (re, im *Node) { return MulScalar(a.DY, 0), nil }),
		`Start of "width" is 30`:      Gabor(30),
		`OnLattice of "chirpYY" is 4`: steep,
		`gradient for "width"`: withFormula(func(a *Atom) (re, im *Node) {
			return a.Gaussian(a.Round(StopGradient(a.Param("width")))), nil
		}),
		"fixes a number's precision": withFormula(func(a *Atom) (re, im *Node) {
			return Mul(a.Gaussian(a.Round(a.Param("width"))), Const(a.DY.Graph(), 2.0)), nil
		}),
		"element by element": withFormula(func(a *Atom) (re, im *Node) {
			return a.Gaussian(a.Round(Add(ZerosLike(a.Param("width")), ReduceAllSum(a.Param("width"))))), nil
		}),
		"not in its Params": withFormula(func(a *Atom) (re, im *Node) { return a.Param("sigma"), nil }),
		"give it a Name":    {},
	} {
		if err := Check(t.Context(), p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	full, scan := scantest.Head(2, 24, 24, 2)
	if _, err := Fit(t.Context(), scan, full, Options{Primitives: []Primitive{complexProduct}}); err == nil {
		t.Error("Fit took a formula with a wrong gradient")
	}
}

func TestOwnFormulaLossAndOptimiser(t *testing.T) {
	full, scan := scantest.Head(2, 32, 32, 2)
	own := withFormula(func(a *Atom) (re, im *Node) {
		return a.Wave(Exp(MulScalar(a.Round(a.Param("width")), -0.5)), a.Carrier())
	})
	o := Options{Edges: []float64{0.3}, Counts: []int{10, 20}, Steps: 8, Primitives: []Primitive{Gabor(3)}}
	want := floats.Sum(ts.Must(Fit(t.Context(), scan, full, o)).Loss[7])
	o.Primitives, o.Engine = []Primitive{own}, "fused"
	if _, err := Fit(t.Context(), scan, full, o); err == nil || !strings.Contains(err.Error(), "choose auto, xla or go") {
		t.Errorf("fused took another formula: %v", err)
	}
	eachEngine(t, graphEngines, func(t *testing.T, engine string) {
		o := o
		o.Engine = engine
		fit := ts.Must(Fit(t.Context(), scan, full, o))
		if got := floats.Sum(fit.Loss[7]); math.Abs(got/want-1) > 0.01 {
			t.Errorf("the same formula by hand reaches %v, want %v", got, want)
		}
		var saved bytes.Buffer
		_ = fit.Field.Encode(&saved)
		if _, err := Decode(bytes.NewReader(saved.Bytes())); err == nil || !strings.Contains(err.Error(), `"own"`) {
			t.Errorf("loaded without its primitive: %v", err)
		}
		ts.Must(Decode(&saved, own))

		// Maximising the loss by plain gradient steps must make it worse.
		o.Loss = func(re, im, weight *Node) *Node { return Neg(SquaredError(re, im, weight)) }
		o.Optimiser = &Optimiser{Step: func(gradient *Node, _ []*Node, _ *Node) (*Node, []*Node) { return gradient, nil }}
		if loss := ts.Must(Fit(t.Context(), scan, full, o)).Loss; floats.Sum(loss[7]) <= floats.Sum(loss[0]) {
			t.Errorf("the loss went from %v to %v", loss[0], loss[7])
		}
	})
}

func TestPerCoilCostsCoilsTimesTheGeometry(t *testing.T) {
	full, scan := scantest.Head(4, 32, 32, 2)
	count := func(p Primitive) (int, int) {
		return ts.Must(Fit(t.Context(), scan, full, Options{Steps: 1, Primitives: []Primitive{p}})).Field.Parameters()
	}
	shared, amplitudes := count(Gabor(3))
	if geometry, same := count(PerCoil(Gabor(3))); geometry != 4*shared || same != amplitudes {
		t.Errorf("%d and %d, against %d and %d", geometry, same, shared, amplitudes)
	}
}

func TestGate(t *testing.T) {
	full := scantest.Noise(1, 40, 40, 1)
	full.Data[20*40+20] = 99
	bands, mask, predicted := full.Bands([]float64{0.2, 0.4, 0.6}), kspace.NewMask(40, 40), full.Clone()
	of := func(i int) int { return bands.Of(float64(i/40), float64(i%40)) }
	for i := range mask.On {
		mask.On[i] = i%2 == 0 && of(i) != 2
		predicted.Data[i] *= []complex64{1.5, 2, 1, 1}[of(i)]
	}
	scan, fallback := ts.Must(full.Undersample(mask)), scantest.Noise(1, 40, 40, 2)
	gated, v, err := Gate(scan, fallback, predicted, bands, 0.4)
	if err != nil || math.Abs(v[0].Error-0.25)+math.Abs(v[1].Error-1) > 1e-6 {
		t.Fatal(v, err)
	}
	for i, z := range gated.Data {
		want := []*kspace.Scan{predicted, fallback, fallback, predicted}[of(i)]
		if mask.On[i] {
			want = scan
		}
		if z != want.Data[i] {
			t.Fatalf("sample %d of band %d is wrong", i, of(i))
		}
	}
}

func TestGoldenFilesStillOpen(t *testing.T) {
	// One Gabor atom: amplitude 1+2i, RMS 3, width 2, carrier 0.5 along x; one sample to its right.
	want := complex64(3 * (1 + 2i) * complex(math.Exp(-0.125)*math.Cos(0.5), math.Exp(-0.125)*math.Sin(0.5)))
	first, second := ts.Must(os.ReadFile("testdata/field-v1.json")), ts.Must(os.ReadFile("testdata/field-v2.json"))
	for miss, text := range map[float64][]byte{0: first, 0.25: second} {
		f := ts.Must(Decode(bytes.NewReader(text)))
		got := ts.Must(f.At(t.Context(), []kspace.Point{{Y: 4, X: 5}})).Data
		if ts.Distance(got, []complex64{want}) > 1e-5 || f.Error != miss {
			t.Errorf("%v with the error %g, want %v", got, f.Error, want)
		}
		var again bytes.Buffer
		if f.Error = 0.25; f.Encode(&again) != nil || !bytes.Equal(again.Bytes(), second) {
			t.Errorf("written again as %s", &again)
		}
	}
	spoilt := func(text []byte, old, now string) error {
		return ts.Err(Decode(strings.NewReader(strings.Replace(string(text), old, now, 1))))
	}
	const amplitudes, notANumber = "AACAPwAAAEA=", "AADAfwAAAEA="
	ts.Fails(t, spoilt(first, "0.5", "null"), "damaged")
	ts.Fails(t, spoilt(second, amplitudes, notANumber), "damaged")
	ts.Fails(t, spoilt(second, amplitudes, "AACAPwAAAEAA"), "damaged")
	ts.Fails(t, spoilt(second, "0.25", "-1"), "damaged")
	ts.Fails(t, ts.Err(Decode(strings.NewReader(`{"format":"kgr-field","version":3,"bands":7}`))), "update KGR")
}

func TestSavedFieldsGiveTheSameValues(t *testing.T) {
	full, scan := scantest.Head(3, 20, 24, 2)
	rapid.Check(t, func(r *rapid.T) {
		o := mixedOptions()
		o.Seed, o.Steps = rapid.Uint64().Draw(r, "seed"), rapid.IntRange(2, 6).Draw(r, "steps")
		f, saved := ts.Must(Fit(t.Context(), scan, full, o)).Field, &bytes.Buffer{}
		_ = f.Encode(saved)
		if _, err := Decode(bytes.NewReader(saved.Bytes()[:rapid.IntRange(0, saved.Len()-2).Draw(r, "cut")])); err == nil {
			r.Fatal("a cut-off file was accepted")
		}
		shift := kspace.Point{Y: 0.3}
		if ts.Distance(ts.Must(ts.Must(Decode(saved)).Grid(t.Context(), shift)).Data, ts.Must(f.Grid(t.Context(), shift)).Data) != 0 {
			r.Fatal("the values changed")
		}
	})
}

func FuzzDecode(f *testing.F) {
	f.Add(ts.Must(os.ReadFile("testdata/field-v1.json")))
	f.Add(ts.Must(os.ReadFile("testdata/field-v2.json")))
	f.Fuzz(func(t *testing.T, text []byte) {
		if field, err := Decode(bytes.NewReader(text)); err == nil && field.fusable() {
			values, err := field.At(t.Context(), []kspace.Point{{}})
			if err == nil && len(values.Data) != field.Coils {
				t.Errorf("%d values for %d coils", len(values.Data), field.Coils)
			}
		}
	})
}

func ExampleCheck() {
	p := Gabor(4)
	p.Name, p.Formula = "sinc", sinc
	cause, _, _ := strings.Cut(Check(context.Background(), p).Error(), ";")
	fmt.Println(cause)
	// Output: primitive "sinc": its value is NaN at its centre, d = 0
}
