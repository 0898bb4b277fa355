package field

import (
	"context"
	"errors"
	"image"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/par"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	. "github.com/gomlx/gomlx/pkg/core/graph"
	"gonum.org/v1/gonum/floats"
)

func TestAFieldGrowsToItsLimitAndKnowsItsError(t *testing.T) {
	full, scan := scantest.Head(3, 48, 40, 2)
	for _, g := range []Growth{{}, {Error: 0.1}, {Atoms: 70}, {Parameters: 900}, {Error: 1e-9}} {
		fit := ts.Must(Fit(t.Context(), scan, full, Options{Growth: &g}))
		f, last := fit.Field, fit.Rounds[len(fit.Rounds)-1]
		miss := ts.Distance(ts.Must(f.Grid(t.Context(), kspace.Point{})).Data, full.Data)
		within := func(n, limit int) bool { return n <= limit && 10*n > 9*limit }
		var ok bool
		switch {
		case g.Atoms > 0:
			ok = within(f.atoms(), g.Atoms)
		case g.Parameters > 0:
			ok = within(f.size(), g.Parameters)
		case g.Error == 1e-9:
			ok = within(f.atoms(), full.Height*full.Width) && miss < 0.003
		default:
			ok = miss <= g.goal() && miss > 0.7*g.goal()
		}
		if !ok || math.Abs(f.Error/miss-1) > 1e-3 || last != (Milestone{f.atoms(), f.size(), f.Error}) {
			t.Errorf("%+v gives %v, a true error of %g and the last round %+v", g, f, miss, last)
		}
	}
}

func TestCountsAndDensitySetTheLimitOfAtoms(t *testing.T) {
	full, scan := scantest.Head(2, 32, 32, 2)
	for want, o := range map[int]Options{30: {Density: 3}, 40: {Counts: []int{1, 2, 7, 30}}} {
		o.Growth = &Growth{Atoms: 10}
		if n := ts.Must(Fit(t.Context(), scan, full, o)).Field.atoms(); n > want || n < want-3 || o.Growth.Atoms != 10 {
			t.Errorf("%d atoms, want %d", n, want)
		}
	}
}

func TestGrowingBeatsTheEvenStartAtEqualSize(t *testing.T) {
	full, scan := scantest.Head(3, 48, 40, 2)
	o := Options{Edges: []float64{}, Counts: []int{100}, Primitives: []Primitive{Gabor(3)}}
	even := ts.Must(Fit(t.Context(), scan, full, o))
	o.Growth = &Growth{}
	grown := ts.Must(Fit(t.Context(), scan, full, o))
	if !(grown.Field.Error < 0.7*even.Field.Error) {
		t.Errorf("grown: %v; even: %v", grown.Field, even.Field)
	}
}

func TestGrowthIsTheSameOnAnyNumberOfThreadsAndUnderAnObserver(t *testing.T) {
	full, scan := scantest.Head(3, 48, 40, 2)
	o := Options{Growth: &Growth{Atoms: 150}}
	want := ts.Must(Fit(t.Context(), scan, full, o))
	defer par.Serial()()
	var last progress.Event
	o.Observer = func(e progress.Event) {
		if e.Step != last.Step+1 || e.Step > e.Steps || e.KSpace().Norm() == 0 {
			t.Errorf("step %d of %d follows step %d", e.Step, e.Steps, last.Step)
		}
		last = e
	}
	if got := ts.Must(Fit(t.Context(), scan, full, o)); !slices.Equal(got.Predicted.Data, want.Predicted.Data) {
		t.Error("they differ")
	}
}

func TestEnginesGrowAlike(t *testing.T) {
	full, scan := scantest.Head(2, 32, 32, 2)
	o := Options{Growth: &Growth{Atoms: 24}, Steps: 2, Engine: "fused"}
	want := ts.Must(Fit(t.Context(), scan, full, o))
	eachEngine(t, slices.Concat(graphEngines, deviceEngines[:1]), func(t *testing.T, engine string) {
		o.Engine = engine
		trainer := ts.Must(NewTrainer(t.Context(), scan, full, o))
		defer trainer.Close()
		ts.OK(t, trainer.Run(t.Context()))
		got, graph := ts.Must(trainer.Field()), trainer.stepper.(*graphTrainer)
		if math.Abs(got.Error/want.Field.Error-1) > 0.05 || !graph.device() && graph.compilations != 1 {
			t.Errorf("%v after %d compilations, want %v", got, graph.compilations, want.Field)
		}
	})
}

func TestBandsAndPerCoilAtomsGrow(t *testing.T) {
	full, scan := scantest.Head(3, 48, 40, 2)
	primitives := []Primitive{Gaussian(2), PerCoil(Gabor(3)), RadialTangential(3, 12)}
	o := Options{Growth: &Growth{Error: 0.1}, Edges: []float64{0.1, 0.4}, Primitives: primitives}
	f := ts.Must(Fit(t.Context(), scan, full, o)).Field
	if f.Error > 0.1 || f.groups[1].len()%f.Coils != 0 || f.groups[1].len() < 30 || f.groups[2].len() < 30 {
		t.Errorf("%v, with %d per-coil atoms", f, f.groups[1].len())
	}
	for j, a := range f.groups[1].amplitudes {
		if a != 0 && !f.groups[1].owns(j/(2*f.Coils), j%f.Coils, f.Coils) {
			t.Fatalf("amplitude %d lies in another atom's coil", j)
		}
	}
}

func TestASavedFieldGrowsOn(t *testing.T) {
	full, scan := scantest.Head(3, 48, 40, 2)
	small := ts.Must(Fit(t.Context(), scan, full, Options{Growth: &Growth{Atoms: 60}})).Field
	large := ts.Must(Fit(t.Context(), scan, full, Options{Growth: &Growth{Atoms: 90}, Start: small}))
	if len(large.Rounds) != 1 || !(large.Field.Error < 0.9*small.Error) {
		t.Errorf("%v becomes %v in %d rounds", small, large.Field, len(large.Rounds))
	}
}

func TestSolvingLeavesNoGradientForTheAmplitudes(t *testing.T) {
	full, scan := scantest.Head(3, 32, 30, 3)
	eachEngine(t, allEngines, func(t *testing.T, engine string) {
		o := mixedOptions()
		o.Engine, o.Primitives[1] = engine, PerCoil(Gabor(3))
		trainer := ts.Must(NewTrainer(t.Context(), scan, full, o))
		defer trainer.Close()
		o.Engine = "fused"
		steepness := func() (norm float64) {
			f := ts.Must(trainer.snapshot())
			_, gradient, err := f.Gradient(t.Context(), scan, full, o)
			ts.OK(t, err)
			for _, g := range f.groups {
				gradient = gradient[len(g.stored):]
				norm = math.Hypot(norm, floats.Norm(gradient[:len(g.amplitudes)], 2))
				gradient = gradient[len(g.amplitudes):]
			}
			return norm
		}
		before := steepness()
		ts.OK(t, trainer.Solve(t.Context(), 25))
		if after := steepness(); !(after < 2e-3*before) {
			t.Errorf("the gradient goes from %g to %g", before, after)
		}
	})
}

// plainGain is a candidate's gain as a direct sum.
func plainGain(residual *kspace.Scan, at *place, carrier kspace.Point) (gain float64) {
	side := at.tile.H
	for c := range residual.Coils {
		var sum complex128
		for _, d := range gridPoints(image.Rect(-side/2, -side/2, side/2, side/2)) {
			if p := at.at.Add(image.Pt(int(d.X), int(d.Y))); p.In(residual.Bounds()) {
				atom := complex128(at.window.At(at.tile.Index(int(d.Y)+side/2, int(d.X)+side/2)))
				atom *= cmplx.Rect(1, carrier.Y*d.Y+carrier.X*d.X)
				sum += cmplx.Conj(atom) * complex128(residual.Coil(c)[p.Y*residual.Width+p.X])
			}
		}
		gain += power(sum) / at.energy
	}
	return gain
}

func TestPursuitAgreesWithDirectSumsAndFindsAnAtom(t *testing.T) {
	scan, centre, carrier := kspace.New(2, 60, 50), image.Pt(25, 30), kspace.Point{Y: 1.3, X: -2.2}
	for i, p := range gridPoints(scan.Bounds()) {
		dy, dx := p.Y-float64(centre.Y), p.X-float64(centre.X)
		scan.Coil(0)[i] = complex64(cmplx.Rect(math.Exp(-(dy*dy+dx*dx)/(2*3.5*3.5)), carrier.Y*dy+carrier.X*dx))
		scan.Coil(1)[i] = 2i * scan.Coil(0)[i]
	}
	for _, primitive := range []Primitive{Gabor(4), Gaussian(4)} {
		f, _, err := prepare(t.Context(), scan, scan, &Options{Growth: &Growth{}, Primitives: []Primitive{primitive}})
		ts.OK(t, err)
		p := newPursuit(scan, f.Region, 1, ts.Must(f.dictionary(t.Context())), []float64{1})
		for _, c := range p.queue[:40] {
			if want := plainGain(scan, c.place, c.carrier); math.Abs(c.gain/want-1) > 0.05 {
				t.Errorf("%s at %v gains %g, want %g", primitive.Name, c.at, c.gain, want)
			}
		}
		if primitive.Name != "gabor" {
			continue
		}
		before := p.energy
		c, amplitudes := p.take()
		off := math.Hypot(c.carrier.Y-carrier.Y, c.carrier.X-carrier.X)
		left := p.energy / before
		if c.at != centre || max(off, ts.Distance(amplitudes, []complex64{1, 2i}), left) > 0.01 {
			t.Errorf("it takes %v at %v, with the carrier %v, and leaves %g", amplitudes, c.at, c.carrier, left)
		}
	}
}

func TestGrowthRefusesBadOptionsAndStopsWhenCancelled(t *testing.T) {
	full, scan := scantest.Head(2, 32, 32, 2)
	ts.Fails(t, Options{Growth: &Growth{Error: math.NaN()}}.Check(), "cannot grow to")
	ts.Fails(t, Options{Growth: &Growth{Atoms: -1}}.Check(), "cannot grow to")
	ts.Fails(t, Options{Growth: &Growth{}, Density: 2}.Check(), "no limit of atoms")
	fixed, _, _ := trained(t, "fused", 1)
	ts.Fails(t, ts.Err(fixed.Grow(t.Context())), "set Options.Growth")
	ts.OK(t, fixed.Freeze(Amplitudes))
	ts.Fails(t, fixed.Solve(t.Context(), 1), "frozen")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Fit(ctx, scan, full, Options{Growth: &Growth{}, Observer: func(progress.Event) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// These are finite on their supports, but not beyond, or have no slope somewhere.
var awkward = map[string]func(a *Atom, r *Node) *Node{
	"overflowing": func(_ *Atom, r *Node) *Node { return Reciprocal(AddScalar(Exp(MulScalar(Square(r), 3)), 1)) },
	"dome":        func(_ *Atom, r *Node) *Node { return Sqrt(OneMinus(DivScalar(Square(r), 9))) },
	"cone": func(a *Atom, _ *Node) *Node {
		return OneMinus(Div(Sqrt(Add(Square(a.DY), Square(a.DX))), MulScalar(a.Param("width"), 3)))
	},
}

func TestAnyFormulaThatIsFiniteOnItsSupportIsFitted(t *testing.T) {
	full, scan := scantest.Head(2, 32, 32, 2)
	eachEngine(t, graphEngines, func(t *testing.T, engine string) {
		for name, envelope := range awkward {
			p := withFormula(func(a *Atom) (re, im *Node) {
				return a.Wave(envelope(a, Sqrt(a.Round(a.Param("width")))), a.Carrier())
			})
			if err := Check(t.Context(), p); err != nil && name != "cone" {
				t.Errorf("%s: %v", name, err)
			}
			o := Options{Primitives: []Primitive{p}, Engine: engine, Growth: &Growth{Atoms: 30}, Steps: 3}
			f := ts.Must(Fit(t.Context(), scan, full, o)).Field
			moved := slices.ContainsFunc(f.Shapes(), func(s Shape) bool { return s.Centre.X != math.Round(s.Centre.X) })
			if !(f.Error < 0.4) || !moved {
				t.Errorf("%s: %v; its atoms moved: %v", name, f, moved)
			}
		}
	})
}
