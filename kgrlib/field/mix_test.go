package field

import (
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/kspace"
)

func TestMixingAFieldIsMixingItsValues(t *testing.T) {
	full, scan := scantest.Head(4, 24, 24, 2)
	transform := ts.Must(coils.Compression(full, 3))
	for _, p := range []Primitive{Gabor(3), PerCoil(Gabor(3))} {
		fit := ts.Must(Fit(t.Context(), scan, full, Options{Primitives: []Primitive{p}, Steps: 10}))
		mixed := fit.Field.Mixed(transform.Apply)
		got := ts.Must(mixed.Grid(t.Context(), kspace.Point{}))
		if gap := ts.Distance(got.Data, transform.Apply(fit.Predicted).Data); !(gap < 1e-5) {
			t.Errorf("%v: the mixed field is %g from the mixed values", p, gap)
		}
		if mixed.Primitives()[0].PerCoil || fit.Field.Primitives()[0].PerCoil != p.PerCoil || fit.Field.Coils != 4 {
			t.Errorf("%v: its atoms are not shared, or the first field has changed", p)
		}
	}
}
