package study

import (
	"math"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/scanio"
)

func TestCurvesFallAndAreRanked(t *testing.T) {
	plan := twoHeads()
	c := ts.Must(FieldCurves(t.Context(), plan, field.Gaussian(4), field.Gabor(4)))
	if rows := c.Table().Rows; len(rows) != 2 || rows[0][0] != "gabor" || rows[1][0] != "gaussian" {
		t.Errorf("the table is\n%v", c.Table())
	}
	ts.Must(c.Figure().PNG())
	full, size := ts.Must(plan.Scans[1].Load()), len(c.Sizes)-2
	growth := &field.Growth{Parameters: int(c.Sizes[size] * numbersIn(full))}
	o := field.Options{Primitives: []field.Primitive{field.Gabor(4)}, Growth: growth}
	alone := ts.Must(field.Fit(t.Context(), full, full, o))
	if curve := c.Ranked[0].Errors[1]; math.Abs(curve[size]/alone.Field.Error-1) > 0.1 || curve[size] > 0.7*curve[0] {
		t.Errorf("the curve is %.3f, and a field of its last size but one has %v", curve, alone.Field)
	}
}

func TestCurvesRefuseWhatTheyCannotDraw(t *testing.T) {
	_, scan := scantest.Head(2, 24, 24, 2)
	ts.Fails(t, ts.Err(FieldCurves(t.Context(), twoHeads())), "nothing to draw")
	ts.Fails(t, ts.Err(FieldCurves(t.Context(), twoHeads(), box, box)), `"box" is taken`)
	gappy := Plan{Scans: []Source{InMemory("gappy", scan)}}
	ts.Fails(t, ts.Err(FieldCurves(t.Context(), gappy, box)), "gappy: is not fully")
}

// TestCurvesOfRealScans prints a table of docs/results.md.
func TestCurvesOfRealScans(t *testing.T) {
	ts.Long(t)
	if !*all {
		t.Skip("it takes a quarter of an hour; pass -all")
	}
	var paths []string
	for _, name := range []string{"abdomen4", "brain16", "brain8", "folded8", "mprage4", "phantom4"} {
		paths = append(paths, ts.Shared(t, "full", name+".npy"))
	}
	perCoil := field.PerCoil(field.Gabor(4))
	perCoil.Name = "per-coil gabor"
	c := ts.Must(FieldCurves(t.Context(), Plan{Scans: ts.Must(FromFiles(paths, scanio.Options{}, nil))},
		field.Gabor(4), field.Gaussian(4), field.RadialTangential(4, 4), field.Rotated(4, 4),
		field.Chirped(4), field.HeavyTailed(4), perCoil))
	t.Log(c.Table())
	if last := c.Ranked[len(c.Ranked)-1]; last.Primitive != "gaussian" {
		t.Errorf("%s does worse than an atom without a carrier", last.Primitive)
	}
}
