package field

import (
	"bytes"
	"log"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/internal/gpu"
	ts "example.com/kgr/internal/testkit"
)

func TestAutoTakesAGPUOnlyOnEvidence(t *testing.T) {
	ts.Long(t)
	if !ts.WithMockGPU(t) {
		return
	}
	var said bytes.Buffer
	log.SetOutput(&said)
	defer log.SetOutput(os.Stderr)
	expect := func(want string, fusable bool, steps int) {
		t.Helper()
		if got := ts.Must(openEngine(t.Context(), "auto", fusable, steps)).String(); !strings.HasPrefix(got, want) {
			t.Errorf("auto takes %s, want %s; it said: %s", got, want, &said)
		}
	}
	setup := ts.Must(gpu.Present())
	expect("fused", true, longFit-1)
	ts.Fails(t, ts.Err(setup.Recall()), "not been checked")

	// The mock is right, and slow.
	expect("fused", true, longFit)
	expect("xla (cuda)", false, 1)
	if v := ts.Must(setup.Recall()); v.Fault != "" || !(v.Speedup > 0) {
		t.Errorf("the verdict is %+v", v)
	}
	if strings.Count(said.String(), "checking the GPU") != 1 || !strings.Contains(said.String(), "times as long as the fused") {
		t.Errorf("it said: %s", &said)
	}

	ts.OK(t, setup.Remember(gpu.Verdict{Speedup: 20}))
	expect("xla (cuda)", true, longFit)
	ts.OK(t, setup.Remember(gpu.Verdict{Speedup: 20, Fault: "it is wrong"}))
	expect("fused", true, longFit)
	expect("go", false, 1)
}

func TestAnEngineThatRoundsIsDistrusted(t *testing.T) {
	exact := evidence{losses: []float64{2, 1}, gradient: []float64{3, 4}, seconds: 2}
	for _, c := range []struct {
		got     evidence
		trusted bool
	}{
		{evidence{[]float64{2, 1.00001}, []float64{3, 4.00001}, 1}, true},
		{evidence{[]float64{2, 1}, []float64{3, 4.02}, 1}, false}, // as with TF32
		{evidence{[]float64{2, 1.1}, []float64{3, 4}, 1}, false},
	} {
		if v := c.got.against(exact); (v.Fault == "") != c.trusted || v.Speedup != 2 {
			t.Errorf("%v gets the verdict %+v", c.got, v)
		}
	}
}

func TestASampleOnAnAtomsEdgeIsNoFault(t *testing.T) {
	const entries = 10000 // of 1, so that the gradient's norm is 100
	exact := evidence{losses: []float64{1}, gradient: slices.Repeat([]float64{1}, entries)}
	for _, c := range []struct {
		name    string
		moved   int
		by      float64
		trusted bool
	}{
		{"one atom's edge", 22, 0.02, true},
		{"low precision", entries, 3e-4, false},
		{"a lost atom", 22, -1, false},
		{"many atoms a little off", entries / 20, 0.002, false},
		{"one NaN", 1, math.NaN(), false},
	} {
		got := evidence{losses: exact.losses, gradient: slices.Clone(exact.gradient)}
		for i := range c.moved {
			got.gradient[i] += c.by
		}
		if v := got.against(exact); (v.Fault == "") != c.trusted {
			t.Errorf("%s gets the verdict %+v", c.name, v)
		}
	}
}
