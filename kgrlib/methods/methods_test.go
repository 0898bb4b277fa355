package methods_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/progress"
)

func TestUsesMapsIsTrueOfEachMethod(t *testing.T) {
	_, scan := scantest.Head(3, 32, 32, 1.5)
	settings := coils.Options{Sets: 1}
	o := kgrlib.Options{Maps: ts.Must(coils.Estimate(t.Context(), scan, settings)), Iterations: 2, Fit: field.Options{Steps: 1}}
	for _, m := range methods.All() {
		// The networks and the variants take seconds to compile, and the variants are kgr.
		if m.Run == nil || strings.HasPrefix(m.Name, "zs-") || m.Options.Fit.Primitives != nil {
			continue
		}
		r := ts.Must(m.Solve(t.Context(), scan, o))
		warned := slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "Maps does not apply") })
		if (r.Maps == o.Maps) != m.UsesMaps || warned == m.UsesMaps {
			t.Errorf("%s: UsesMaps is %v, and the warnings are %q", m.Name, m.UsesMaps, r.Warnings)
		}
	}
}

func TestNewKeepsItsSettingsAndTakesOnlyTheObserver(t *testing.T) {
	_, scan := scantest.Head(3, 32, 32, 1.5)
	o, events := kgrlib.Options{Iterations: 9}, 0
	o.Observer = func(progress.Event) { events++ }
	m := methods.New("mine", baseline.CSTV, kgrlib.Options{Iterations: 3})
	r := ts.Must(m.Solve(t.Context(), scan, o))
	either := func(context.Context, kspace.Measurement, int) (*kgrlib.Result, error) { return r, nil }
	if events != 3 || len(r.Warnings) != 1 || m.RunSamples != nil || methods.New("", either, 1).RunSamples == nil {
		t.Errorf("%d events, and the warnings %q", events, r.Warnings)
	}
}

func TestAZeroInAMethodsFilledOptionsStands(t *testing.T) {
	_, scan := scantest.Head(3, 32, 32, 1.5)
	own := ts.Must(kgrlib.Preset("auto", scan))
	own.GateLimit, own.Init.Accelerate = 0, false
	shared := kgrlib.Options{Seed: 2, GateLimit: 1, Init: hankel.Options{Accelerate: true}}
	if o := (methods.Method{Options: own}).With(shared); o.GateLimit != 0 || o.Init.Accelerate || o.Seed != 2 {
		t.Errorf("got %+v", o)
	}
}

func ExampleLookup() {
	_, scan := scantest.Head(4, 48, 40, 2)
	method, _ := methods.Lookup("grappa")
	result, _ := method.Solve(context.Background(), scan, kgrlib.Options{Iterations: 5})
	fmt.Println(result.Warnings[0])
	// Output: the option Iterations does not apply to grappa, and was ignored
}
