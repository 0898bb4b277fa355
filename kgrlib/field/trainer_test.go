package field

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// trained returns a small trainer after some steps.
func trained(t *testing.T, engine string, steps int) (trainer *Trainer, full, scan *kspace.Scan) {
	full, scan = scantest.Head(3, 32, 40, 2)
	s := Options{Engine: engine, Density: 0.3, Rate: 0.1}
	trainer = ts.Must(NewTrainer(t.Context(), scan, full, s))
	t.Cleanup(trainer.Close)
	advance(t, trainer, steps)
	return trainer, full, scan
}

// advance returns the loss before the last of some steps.
func advance(t *testing.T, trainer *Trainer, steps int) (loss float64) {
	for range steps {
		loss = floats.Sum(ts.Must(trainer.Step(t.Context())))
	}
	return loss
}

func values(t *testing.T, trainer *Trainer) []complex64 {
	return ts.Must(ts.Must(trainer.Field()).On("fused").Grid(t.Context(), kspace.Point{})).Data
}

func TestSteppingIsTheFitAtAConstantRate(t *testing.T) {
	trainer, full, scan := trained(t, "fused", 12)
	fit := ts.Must(Fit(t.Context(), scan, full, Options{Density: 0.3, Rate: 0.1, Steps: 12, ConstantRate: true, Engine: "fused"}))
	if !slices.Equal(ts.Must(trainer.Field()).Shapes(), fit.Field.Shapes()) || fmt.Sprint(trainer.State().Loss) != fmt.Sprint(fit.Loss) {
		t.Errorf("they differ: %v", trainer.State())
	}
}

func TestAtomsThatStayKeepTheirMemory(t *testing.T) {
	eachEngine(t, allEngines, func(t *testing.T, engine string) {
		if engine == "go" {
			ts.Long(t)
		}
		steady, _, _ := trained(t, engine, 16)
		edited, _, _ := trained(t, engine, 8)
		at := kspace.Point{Y: 3.5, X: 7.25}
		ts.OK(t, edited.Add(t.Context(), at))
		if n := ts.Must(edited.Prune(func(s Shape) bool { return s.Centre == at })); n != 1 {
			t.Errorf("%d atoms were pruned", n)
		}
		advance(t, edited, 8)
		if d := ts.Distance(values(t, edited), values(t, steady)); d > 1e-5 {
			t.Errorf("an atom that came and went changes the fit by %g", d)
		}
	})
}

func TestFrozenParametersStay(t *testing.T) {
	eachEngine(t, []string{"fused", "go"}, func(t *testing.T, engine string) {
		trainer, _, _ := trained(t, engine, 3)
		for _, c := range []struct {
			frozen []string
			moved  string
		}{
			{[]string{Centres, "width", "along", "across"}, "false false true true"},
			{[]string{Amplitudes, "carrierY"}, "true true false false"},
		} {
			ts.OK(t, trainer.Freeze(c.frozen...))
			before := ts.Must(trainer.Field()).Shapes()
			advance(t, trainer, 2)
			var centre, width, carrier, strength bool
			for i, s := range ts.Must(trainer.Field()).Shapes() {
				centre, width = centre || s.Centre != before[i].Centre, width || s.Along != before[i].Along
				carrier, strength = carrier || s.CarrierY != before[i].CarrierY, strength || s.Strength != before[i].Strength
			}
			if got := fmt.Sprint(centre, width, carrier, strength); got != c.moved {
				t.Errorf("with %v frozen, centres, widths, carriers and amplitudes moved: %s", c.frozen, got)
			}
		}
		ts.Fails(t, trainer.Freeze("colour"), `no parameter "colour"`)
	})
}

func TestAddingAndSplittingKeepTheFieldAndThenImproveIt(t *testing.T) {
	plain, _, _ := trained(t, "fused", 60)
	without := advance(t, plain, 60)
	for name, c := range map[string]struct {
		edit   func(*Trainer) error
		change float64
	}{
		"split": {func(tr *Trainer) error { return ts.Err(tr.Split(func(Shape) bool { return true })) }, 0.07},
		"add": {func(tr *Trainer) error {
			var centres []kspace.Point
			for i := range 80 {
				centres = append(centres, kspace.Point{Y: float64(i / 10 * 4), X: float64(i % 10 * 4)})
			}
			return tr.Add(t.Context(), centres...)
		}, 1e-6},
	} {
		trainer, _, _ := trained(t, "fused", 60)
		before := values(t, trainer)
		ts.OK(t, c.edit(trainer))
		change := ts.Distance(values(t, trainer), before)
		if with := advance(t, trainer, 60); change > c.change || with > 0.9*without {
			t.Errorf("%s changes the field by %g, and leads to the loss %.3f against %.3f", name, change, with, without)
		}
	}
}

func TestARefusedEditChangesNothing(t *testing.T) {
	trainer, _, _ := trained(t, "fused", 2)
	before := trainer.State().String()
	ts.Fails(t, ts.Err(trainer.Prune(func(s Shape) bool { return s.Band == 3 || s.Centre.X < 18 && s.Band == 2 })), `"high" with 0 atoms`)
	ts.Fails(t, trainer.Add(t.Context(), kspace.Point{Y: 1, X: 1}, kspace.Point{Y: 32, X: 1}), "centre 1, at (32, 1), is outside")
	if got := trainer.State().String(); got != before {
		t.Errorf("%s became %s", before, got)
	}
	trainer.Close()
	ts.Fails(t, ts.Err(trainer.Step(t.Context())), "closed")
}

func TestACancelledTrainerKeepsItsFieldUntilItIsClosed(t *testing.T) {
	trainer, _, _ := trained(t, "fused", 2)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	ts.Fails(t, ts.Err(trainer.Step(ctx)), "canceled")
	ts.Fails(t, trainer.Freeze(), "canceled")
	ts.OK(t, ts.Err(trainer.Field()))
	trainer.Close()
	ts.Fails(t, ts.Err(trainer.Field()), "take its field before closing it")
}

func TestAFitStartsFromASavedFieldWhateverTheScansScale(t *testing.T) {
	trainer, full, scan := trained(t, "fused", 30)
	var file bytes.Buffer
	ts.OK(t, ts.Must(trainer.Field()).Encode(&file))
	s := Options{}
	s.Start = ts.Must(Decode(&file))
	resumed := ts.Must(NewTrainer(t.Context(), scan, full, s))
	defer resumed.Close()
	if got, want := advance(t, resumed, 1), advance(t, trainer, 1); got != want {
		t.Errorf("it starts at the loss %v, not %v", got, want)
	}
	scaled := ts.Must(NewTrainer(t.Context(), scan.Scaled(3), full.Scaled(3), s))
	defer scaled.Close()
	louder := ts.Must(scaled.Field())
	if d := ts.Distance(ts.Must(louder.Grid(t.Context(), kspace.Point{})).Data, ts.Must(s.Start.Grid(t.Context(), kspace.Point{})).Data); d > 1e-6 {
		t.Errorf("another scan changes the start by %g", d)
	}
	other := scantest.Noise(3, 40, 32, 1)
	ts.Fails(t, ts.Err(Fit(t.Context(), other, other, s)), "to start from has 3 coils, 32×40")
	s.Density = 2
	ts.Fails(t, s.Check(), "brings its own bands and atoms")
}

func TestAtRunsOnTheFieldsEngine(t *testing.T) {
	trainer, _, _ := trained(t, "go", 2)
	f, points := ts.Must(trainer.Field()), gridPoints(trainer.field.Region)
	at := func(f *Field) []complex64 { return ts.Must(f.At(t.Context(), points)).Data }
	// The engines round differently, which shows the one that ran.
	if own, fused := at(f), at(f.On("fused")); !slices.Equal(own, at(f.On("go"))) || slices.Equal(own, fused) || ts.Distance(own, fused) > 1e-4 {
		t.Error("the field was not evaluated where it was fitted")
	}
	ts.Fails(t, ts.Err(f.On("magic").At(t.Context(), points)), "no engine")
}

func ExampleTrainer() {
	ctx := context.Background()
	full, scan := scantest.Head(3, 32, 40, 2)
	trainer, _ := NewTrainer(ctx, scan, full, Options{Counts: []int{4, 8, 16, 32}, Steps: 50})
	defer trainer.Close()
	_ = trainer.Run(ctx)
	_, _ = trainer.Split(func(s Shape) bool { return s.Band == 3 })
	_ = trainer.Freeze(Centres)
	_, _ = trainer.Step(ctx)
	state := trainer.State()
	fmt.Println(len(state.Loss), state.Atoms, state.Frozen)
	// Output: 51 [4 8 16 64] [centres]
}
