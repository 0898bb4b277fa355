package field

import (
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/kgr/backends"
	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/graphops"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/progress"
	"github.com/gomlx/go-xla/pkg/stablehlo"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
	"gonum.org/v1/gonum/floats"
)

// A small fit has one chunk in the first of these engines, and several in the second.
var deviceEngines = []string{"xla:cpu:16GB", "xla:cpu:0.02GB"}

func TestDeviceGraphFollowsFused(t *testing.T) {
	full, scan := scantest.Head(3, 40, 48, 3)
	o := Options{Steps: 2*rebinEvery + 3, Engine: "fused", Density: 0.15, AmplitudeBoost: 2}
	want := ts.Must(Fit(t.Context(), scan, full, o))
	eachEngine(t, deviceEngines, func(t *testing.T, engine string) {
		var heard []int
		o.Engine, o.Observer = engine, func(e progress.Event) { heard = append(heard, e.Step) }
		trainer := ts.Must(NewTrainer(t.Context(), scan, full, o))
		defer trainer.Close()
		ts.OK(t, trainer.Run(t.Context()))
		if g := trainer.stepper.(*graphTrainer); g.compilations != 1 || g.loopsOverSteps() != (engine == deviceEngines[0]) {
			t.Errorf("%d compilations, for the rooms %v", g.compilations, g.rooms)
		}
		if len(heard) != o.Steps || !slices.IsSorted(heard) || heard[o.Steps-1] != o.Steps {
			t.Errorf("the observer heard of the steps %v", heard)
		}
		for step, loss := range trainer.State().Loss {
			if got, want := floats.Sum(loss), floats.Sum(want.Loss[step]); !(math.Abs(got/want-1) < 1e-3) {
				t.Errorf("the loss before step %d is %v, want %v", step+1, got, want)
			}
		}
	})
}

func TestDeviceGraphGetsMoreRoomWhenAtomsOutgrowIt(t *testing.T) {
	full, scan := scantest.Head(2, 96, 96, 3)
	eachEngine(t, deviceEngines[:1], func(t *testing.T, engine string) {
		o := Options{Edges: []float64{}, Counts: []int{200}, Primitives: []Primitive{Gaussian(1)}, Engine: engine}
		trainer := loaded(t, scan, full, o).(*graphTrainer)
		ts.Must(trainer.advance(t.Context(), 1, []float64{0}))
		g := trainer.groups[0]
		for i := range g.len() {
			g.row(i)[centreParams] = float32(math.Log(12))
		}
		trainer.params[0] = tensors.FromFlatDataAndDimensions(g.stored, g.len(), g.width())
		plain := loaded(t, scan, full, Options{Start: trainer.Field, Engine: "fused"})
		got, want := ts.Must(trainer.advance(t.Context(), 1, []float64{0})), ts.Must(plain.advance(t.Context(), 1, []float64{0}))
		if !(math.Abs(got[0][0]/want[0][0]-1) < 1e-4) || trainer.compilations != 2 {
			t.Errorf("the loss is %v after %d compilations, want %v after 2", got, trainer.compilations, want)
		}
	})
}

// program returns the StableHLO of a trainer's call, without compiling it. GoMLX does not export it.
func program(t *graphTrainer) string {
	g := graph.NewGraph(t.engine.GoMLX, "steps")
	call := []*tensors.Tensor{tensors.FromScalar(float32(1)), tensors.FromValue(make([]float32, rebinEvery)), tensors.FromScalar(int32(1))}
	var inputs []*graph.Node
	for _, tensor := range slices.Concat(t.params, t.lists, t.fixed, call, t.rates, t.memory) {
		inputs = append(inputs, graph.Parameter(g, "", tensor.Shape()))
	}
	g.CurrentFunc().Return(t.stepGraph(inputs), nil)
	field := reflect.ValueOf(g).Elem().FieldByName("builder").Elem().Elem().FieldByName("builder")
	return string(ts.Must((*stablehlo.Builder)(field.UnsafePointer()).Build()))
}

// presetTrainer has the counts of the preset fastmri, on a slice of that data set's size.
func presetTrainer(t testing.TB, engine string) *graphTrainer {
	scan := scantest.Noise(16, 320, 320, 1)
	trainer := loaded(t, scan, scan, Options{Counts: []int{50, 600, 2000, 10000}, Engine: engine}).(*graphTrainer)
	ts.OK(t, trainer.keepListed())
	return trainer
}

func TestCUDAProgramIsPreciseOrderedAndHardlyLoops(t *testing.T) {
	ts.Long(t)
	if !ts.WithMockGPU(t) {
		return
	}
	for engine, most := range map[string]int{"xla:cuda:16GB": 1, "xla:cuda:4GB": 16} {
		trainer := presetTrainer(t, engine)
		text := program(trainer)
		products := regexp.MustCompile(`(?s)"stablehlo.dot_general".*?->`).FindAllString(text, -1)
		for _, product := range products {
			if strings.Count(product, "precision HIGHEST") != 2 || strings.Contains(product, "tf32") {
				t.Fatalf("%s may round: %s", engine, product)
			}
		}
		if len(products) < 4*len(trainer.groups) || regexp.MustCompile(`stablehlo\.(scatter|convolution|dot")`).MatchString(text) {
			t.Errorf("%s has %d products, or else a scatter or another kind of product", engine, len(products))
		}
		if iterations := strings.Count(text, "stablehlo.while") * trainer.rooms[0].chunks; iterations < 1 || iterations > most {
			t.Errorf("%s takes up to %d loop iterations a step, want at most %d", engine, iterations, most)
		}
	}
}

func TestItemsAreListedAgainOnlyWhenAtomsHaveMoved(t *testing.T) {
	full, scan := scantest.Head(2, 48, 48, 3)
	o := Options{Edges: []float64{}, Counts: []int{40}, Primitives: []Primitive{Rotated(2, 4)}, Engine: "go"}
	const y, along, carrierY, angle = 0, 2, 4, 6
	for _, c := range []struct {
		column, atoms int
		by            float32
		stale         bool
	}{
		{along, 40, 0.05, false}, {along, 40, 0.15, true}, {along, 40, -1, false}, {along, 1, 1, false},
		{y, 40, 0.3, false}, {y, 40, -2, true}, {angle, 40, -0.3, true}, {carrierY, 40, 1, false},
	} {
		trainer := loaded(t, scan, full, o).(*graphTrainer)
		ts.OK(t, trainer.keepListed())
		for i := range c.atoms {
			trainer.groups[0].row(i)[c.column] += c.by
		}
		if trainer.stale() != c.stale {
			t.Errorf("%+v is judged otherwise", c)
		}
	}
}

// BenchmarkListing times all that the processor does between a GPU's calls in the preset fastmri, against listing
// the items after every call. The fused engine takes the 6000 steps, on four coils, since coils do not count here.
func BenchmarkListing(b *testing.B) {
	const engine, steps = "xla:cpu:16GB", 6000
	_, err := backends.Open(engine)
	ts.Need(b, "the XLA plugin", err)
	full, scan := scantest.Head(4, 320, 320, 6)
	for b.Loop() {
		o := Options{Counts: []int{50, 600, 2000, 10000}, Steps: rebinEvery, ConstantRate: true, Engine: engine}
		host, eager := loaded(b, scan, full, o).(*graphTrainer), loaded(b, scan, full, o).(*graphTrainer)
		o.Engine = "fused"
		fit := ts.Must(NewTrainer(b.Context(), scan, full, o))
		var ours, always time.Duration
		for range steps / rebinEvery {
			for band, g := range fit.field.groups {
				graphops.Free(host.params[2*band])
				host.params[2*band], eager.groups[band] = host.byAtom(band, g.stored, g.width()), g
			}
			start := time.Now()
			ts.OK(b, host.keepListed())
			ours += time.Since(start)
			start = time.Now()
			ts.OK(b, eager.relist(&eager.lists, rebinMargin))
			always += time.Since(start)
			ts.OK(b, fit.Run(b.Context()))
		}
		b.ReportMetric(ours.Seconds(), "s")
		b.ReportMetric(always.Seconds()/ours.Seconds(), "always/ours")
	}
}
