package joint_test

import (
	"context"
	"errors"
	"image"
	"math"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/progress"
	"github.com/gomlx/gomlx/pkg/core/graph"
)

// sech is a user's primitive.
var sech = field.Primitive{
	Name:    "sech",
	Params:  []field.Param{field.Width("width", 3), field.CarrierY(), field.CarrierX()},
	Support: func(param func(string) float64) float64 { return 4 * param("width") },
	Formula: func(a *field.Atom) (re, im *graph.Node) {
		r := graph.Sqrt(graph.AddScalar(graph.Abs(a.Round(a.Param("width"))), 1e-3))
		return a.Wave(graph.Reciprocal(graph.Add(graph.Exp(r), graph.Exp(graph.Neg(r)))), a.Carrier())
	},
}

func window(atoms *linop.Lattice, y, x int) []complex64 {
	return ts.Must(atoms.Window(image.Pt(x, y))).Data
}

func solveWith(t testing.TB, scan *kspace.Scan, atoms *linop.Lattice) *kspace.Scan {
	s := joint.Options{}
	s.Atoms = atoms
	return ts.Must(ts.Must(joint.New(t.Context(), scan, s)).Solve(t.Context())).KSpace
}

func TestAPrimitiveIsItsFormulaStretchedFourTimes(t *testing.T) {
	for width, params := range map[float64]map[string]float64{12: nil, 16: {"width": 4}} {
		want := ts.Must(linop.NewLattice(func(dy, dx float64) float64 {
			return 1 / math.Cosh(math.Sqrt((dy*dy+dx*dx)/width/width+1e-3))
		}))
		if d := ts.Distance(window(ts.Must(joint.Lattice(sech, params)), 64, 0), window(want, 0, 0)); d > 1e-4 {
			t.Errorf("with %v it is off by %g", params, d)
		}
	}
}

func TestTheTypedWidthCountsAndIsWidenedOnlyWithANote(t *testing.T) {
	typed := window(ts.Must(joint.Lattice(field.Gabor(3), nil)), 0, 0)
	given := window(ts.Must(joint.Lattice(field.Gabor(7), map[string]float64{"width": 3})), 0, 0)
	other := window(ts.Must(joint.Lattice(field.Gabor(7), nil)), 0, 0)
	if ts.Distance(typed, given) > 1e-6 || ts.Distance(typed, other) < 0.1 {
		t.Errorf("a width of 3 is %g from itself, and %g from 7", ts.Distance(typed, given), ts.Distance(typed, other))
	}
	narrow, wide := joint.Widening(field.Gabor(0.5)), joint.Widening(field.Gabor(3))
	if len(narrow) != 1 || wide != nil {
		t.Errorf("the notes are %q and %q", narrow, wide)
	}
}

func TestALearnedValueIsWhereAFitStarts(t *testing.T) {
	full, scan := scantest.Head(2, 24, 24, 2)
	learned := (&joint.Learned{Params: map[string]float64{"width": 2.5}}).Apply(field.Gabor(4))
	trainer := ts.Must(field.NewTrainer(t.Context(), scan, full, field.Options{Primitives: []field.Primitive{learned}}))
	defer trainer.Close()
	if width := ts.Must(trainer.Field()).Shapes()[0].Along; math.Abs(width-2.5) > 1e-5 {
		t.Errorf("the atoms start %g wide", width)
	}
}

func TestALearnedPrimitiveIsTheOneWithThoseValues(t *testing.T) {
	for _, c := range []struct {
		primitive field.Primitive
		params    map[string]float64
	}{
		{sech, map[string]float64{"width": 4}},
		{field.Chirped(4), map[string]float64{"chirpYY": 0, "width": 2.5}},
	} {
		before := window(ts.Must(joint.Lattice(c.primitive, nil)), 0, 0)
		got := window(ts.Must(joint.Lattice((&joint.Learned{Params: c.params}).Apply(c.primitive), nil)), 0, 0)
		if d := ts.Distance(got, window(ts.Must(joint.Lattice(c.primitive, c.params)), 0, 0)); d > 1e-6 || slices.Equal(got, before) {
			t.Errorf("%s is off by %g, or unchanged", c.primitive.Name, d)
		}
		if !slices.Equal(window(ts.Must(joint.Lattice(c.primitive, nil)), 0, 0), before) {
			t.Errorf("%s itself was changed", c.primitive.Name)
		}
	}
}

func TestAShapeMayDependOnItsPlace(t *testing.T) {
	atoms := ts.Must(joint.Lattice(field.RadialTangential(3, 12), nil))
	right, below := window(atoms, 0, 64), window(atoms, 64, 0)
	turned := make([]complex64, len(below))
	for i, z := range below {
		turned[i%64*64+i/64] = z
	}
	if ts.Distance(turned, right) > 1e-4 || ts.Distance(below, right) < 0.1 {
		t.Errorf("the windows differ by %g, and by %g once turned", ts.Distance(below, right), ts.Distance(turned, right))
	}
}

func TestEveryPrimitiveReconstructsWithoutAPlugin(t *testing.T) {
	t.Setenv("KGR_HOME", t.TempDir())
	t.Setenv("PJRT_PLUGIN_LIBRARY_PATH", t.TempDir())
	full, scan := scantest.Head(6, 96, 80, 4)
	usual := scantest.PSNR(full, solveWith(t, scan, linop.SineLattice()))
	primitives := []field.Primitive{sech}
	for _, name := range []string{"gabor", "gaussian", "radial-tangential", "rotated", "chirped", "heavy-tailed"} {
		primitives = append(primitives, ts.Must(field.Named(name)))
	}
	for _, p := range primitives {
		k := solveWith(t, scan, ts.Must(joint.Lattice(p, nil)))
		scantest.KeepsMeasured(t, scan, k)
		gain := scantest.PSNR(full, k) - usual
		if t.Logf("%s: %+.2f dB", p.Name, gain); gain == 0 || !(math.Abs(gain) < 2) {
			t.Fail()
		}
	}
}

func TestBadPrimitivesAreErrors(t *testing.T) {
	notANumber, needle := sech, sech
	notANumber.Formula = func(a *field.Atom) (re, im *graph.Node) { return graph.Log(a.DX), nil }
	needle.Formula = func(a *field.Atom) (re, im *graph.Node) {
		return a.Gaussian(graph.MulScalar(graph.Square(a.DX), 100)), nil
	}
	ts.Fails(t, ts.Err(joint.Lattice(field.Primitive{}, nil)), "Formula")
	ts.Fails(t, ts.Err(joint.Lattice(notANumber, nil)), `primitive "sech"`)
	ts.Fails(t, ts.Err(joint.Lattice(needle, nil)), "leave gaps")
	ts.Fails(t, ts.Err(joint.Lattice(sech, map[string]float64{"tail": 1})), `"tail"`)
}

func TestLearningUndoesAHarmfulChirp(t *testing.T) {
	ts.Long(t)
	full, scan := scantest.Head(6, 96, 80, 4)
	problem := ts.Must(joint.New(t.Context(), scan, joint.Options{}))
	usual := ts.Must(problem.Solve(t.Context())).KSpace
	chirped := field.Chirped(4)
	learned := ts.Must(joint.Learn(t.Context(), chirped, []string{"chirpYY", "chirpXX"}, problem))
	score := func(params map[string]float64) float64 {
		return scantest.PSNR(full, solveWith(t, scan, ts.Must(joint.Lattice(chirped, params))))
	}
	gain := score(learned.Params) - score(nil)
	t.Logf("%v: the error falls from %.5f to %.5f, and the image gains %.2f dB", learned.Params, learned.Before, learned.After, gain)
	if gain < 0.2 || learned.After >= learned.Before || len(learned.Curves) != 2 {
		t.Fail()
	}
	for _, c := range learned.Curves {
		lowest := c.Values[slices.Index(c.Errors, slices.Min(c.Errors))]
		if math.Abs(learned.Params[c.Param]) > 0.5 || math.Abs(lowest-learned.Params[c.Param]) > 1e-9 || !slices.IsSorted(c.Values) {
			t.Errorf("the curve %+v does not show the learned value", c)
		}
	}
	if !slices.Equal(ts.Must(problem.Solve(t.Context())).KSpace.Data, usual.Data) {
		t.Error("learning changed the problem")
	}
}

func TestLearnRefusesBadInputAndStopsWhenCancelled(t *testing.T) {
	_, scan := scantest.Head(3, 48, 48, 2)
	problem := ts.Must(joint.New(t.Context(), scan, joint.Options{}))
	ts.Fails(t, ts.Err(joint.Learn(t.Context(), sech, []string{"tail"}, problem)), `no parameter "tail"`)
	ts.Fails(t, ts.Err(joint.Learn(t.Context(), sech, []string{}, problem)), "nothing to learn")
	ts.Fails(t, ts.Err(joint.Learn(t.Context(), sech, nil)), "nothing to learn from")
	ts.Fails(t, ts.Err(joint.Learn(t.Context(), sech, nil, nil)), "problem is empty")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	problem.Observer = func(e progress.Event) {
		if e.Step == 3 {
			cancel()
		}
	}
	if _, err := joint.Learn(ctx, sech, nil, problem); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
