package study

import (
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/scanio"
	"github.com/gomlx/gomlx/pkg/core/graph"
)

// box is flat out to its width along each axis.
var box = field.Primitive{
	Name:    "box",
	Params:  []field.Param{field.Width("width", 8), field.CarrierY(), field.CarrierX()},
	Support: func(param func(string) float64) float64 { return 1.5 * param("width") },
	Formula: func(a *field.Atom) (re, im *graph.Node) {
		inside := graph.LessThan(graph.Max(graph.Abs(a.DY), graph.Abs(a.DX)), a.Param("width"))
		return a.Wave(graph.ConvertDType(inside, a.DY.DType()), a.Carrier())
	},
}

func twoHeads() Plan {
	return Plan{Masks: []string{"poisson3"}, Scans: []Source{
		InMemory("small", data.Simulate(data.HeadOptions{Coils: 3, Height: 48, Width: 40})),
		InMemory("large", data.Simulate(data.HeadOptions{Coils: 4, Height: 56, Width: 56})),
	}}
}

func TestAContestsVerdictsAreTheMethodsOwnScores(t *testing.T) {
	ts.Long(t)
	plan, mine := twoHeads(), field.Gaussian(3)
	c := ts.Must(ComparePrimitives(t.Context(), plan, mine))
	verdicts := c.Verdicts()
	if len(verdicts) != 2 || len(c.Table().Rows) != 2 || len(c.Figures()) != 3 {
		t.Fatalf("%d figures and\n%v", len(c.Figures()), c.Table())
	}
	for i, method := range []kgrlib.Method{kgrlib.Joint, kgrlib.Reconstruct} {
		want := 0.0
		for _, source := range plan.Scans {
			full := ts.Must(source.Load())
			scan := ts.Must(plan.undersample([]*kspace.Scan{full}, source, "poisson3"))[0]
			for sign, o := range map[float64]kgrlib.Options{1: {Primitive: &mine}, -1: {}} {
				want += sign * ts.Must(metrics.Compare(full, ts.Must(method(t.Context(), scan, o)).KSpace)).PSNR / 2
			}
		}
		if v := verdicts[i]; want == 0 || math.Abs(v.Gain-want) > 1e-9 || v.Scans != 2 || !(v.Low < v.Gain && v.Gain < v.High) {
			t.Errorf("%+v, want a gain of %v", v, want)
		}
	}
	for _, f := range c.Figures() {
		ts.Must(f.PNG())
	}
}

func TestAContestSaysWhenTwoPrimitivesAreOneAtom(t *testing.T) {
	plan := twoHeads()
	plan.Methods, plan.Against, plan.Scans = ts.Must(Named("kgr-joint")), "gabor", plan.Scans[:1]
	c := ts.Must(ComparePrimitives(t.Context(), plan, field.Gabor(4), field.Gaussian(4), box))
	if len(c.Notes) != 1 || !strings.HasPrefix(c.Notes[0], "gabor and gaussian") || c.Verdicts()[1].Answer() != "needs a second scan" {
		t.Errorf("%q\n%v", c.Notes, c.Table())
	}
}

func TestTablesAreRanked(t *testing.T) {
	s := &Study{Methods: []string{"broken", "poor", "usual", "good"}, Masks: []string{"m"}}
	for i, method := range s.Methods {
		for _, scan := range []string{"a", "b"} {
			c := Case{Scan: scan, Mask: "m", Method: method}
			if c.PSNR = float64(30 + i); i == 0 {
				c.Failure = "it failed"
			}
			s.Cases = append(s.Cases, c)
		}
	}
	column := func(table Table, i int) (cells []string) {
		for _, row := range table.Rows {
			cells = append(cells, row[i])
		}
		return cells
	}
	contest := &Contest{Against: "usual", Rounds: []Round{{"kgr", s}}}
	if got := strings.Join(column(s.Means(), 0), " "); got != "good usual poor broken" {
		t.Errorf("the means go %s", got)
	}
	if got := strings.Join(column(contest.Table(), 1), " "); got != "good poor broken" {
		t.Errorf("the contest goes %s", got)
	}
}

func TestAnAnswerFollowsTheInterval(t *testing.T) {
	for want, differences := range map[string][]float64{
		"better": {1, 1.1, 0.9}, "worse": {-1, -1.1, -0.9}, "no clear difference": {1, -1, 0.5}, "some cases failed": nil,
	} {
		if got := (Verdict{Test: pairedTest(differences)}).Answer(); got != want {
			t.Errorf("%v: %s", differences, got)
		}
	}
}

func TestAContestRefusesWhatItCannotCompare(t *testing.T) {
	ts.Fails(t, ts.Err(ComparePrimitives(t.Context(), twoHeads())), "nothing to compare")
	ts.Fails(t, ts.Err(ComparePrimitives(t.Context(), twoHeads(), box, box)), `"box" is taken`)
	for want, change := range map[string]func(*Plan){
		"not among them":    func(p *Plan) { p.Against = "gabor" },
		"already choose":    func(p *Plan) { p.Methods = ts.Must(Named("kgr-chirped")) },
		"at least one scan": func(p *Plan) { p.Scans = nil },
		"leave Only nil":    func(p *Plan) { p.Only = func(int) bool { return true } },
	} {
		plan := twoHeads()
		change(&plan)
		ts.Fails(t, ts.Err(ComparePrimitives(t.Context(), plan, box)), want)
	}
}

// TestRealScansTellPrimitivesApart prints a table of docs/results.md.
func TestRealScansTellPrimitivesApart(t *testing.T) {
	ts.Long(t)
	var paths []string
	for _, name := range []string{"abdomen4", "brain16", "brain8", "folded8", "mprage4", "phantom4"} {
		paths = append(paths, ts.Shared(t, "full", name+".npy"))
	}
	plan := Plan{
		Scans: ts.Must(FromFiles(paths, scanio.Options{}, nil)), Masks: []string{"poisson6"}, MaskDir: ts.Shared(t, "masks"),
		Methods: ts.Must(Named("kgr-joint")), Against: "gaussian",
	}
	primitives := []field.Primitive{field.Gaussian(4), box}
	if *all {
		plan.Masks = nil
		primitives = append(primitives, field.Chirped(4), field.HeavyTailed(4))
		primitives = append(primitives, field.RadialTangential(3, 12), field.Rotated(3, 12))
	}
	c := ts.Must(ComparePrimitives(t.Context(), plan, primitives...))
	t.Log(c.Table())
	for _, v := range c.Verdicts() {
		poor := !slices.Contains([]string{"chirped", "heavy-tailed"}, v.Primitive)
		if poor && (v.Answer() != "worse" || !(v.P < 0.05)) {
			t.Errorf("%s is not clearly worse than the Gaussian", v.Primitive)
		}
	}
}
