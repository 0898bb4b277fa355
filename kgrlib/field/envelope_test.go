package field

import (
	"math"
	"math/cmplx"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
)

func TestEnvelopesAreTheFormulasWithoutTheirCarrier(t *testing.T) {
	centres := []kspace.Point{{X: 60}, {Y: -60}}
	offsets := []kspace.Point{{}, {Y: 2}, {X: -3}, {Y: 1.5, X: 2.5}, {Y: 40, X: 40}}
	bell := func(dy, dx, wy, wx float64) float64 { return math.Exp(-(dy*dy/wy/wy + dx*dx/wx/wx) / 2) }
	for _, c := range []struct {
		primitive Primitive
		params    map[string]float64
		want      func(centre kspace.Point, dy, dx float64) complex128
	}{
		{Gabor(4), nil, func(_ kspace.Point, dy, dx float64) complex128 { return complex(bell(dy, dx, 4, 4), 0) }},
		{Gabor(4), map[string]float64{"width": 2}, func(_ kspace.Point, dy, dx float64) complex128 { return complex(bell(dy, dx, 2, 2), 0) }},
		{Chirped(4), nil, func(_ kspace.Point, dy, dx float64) complex128 {
			return cmplx.Rect(bell(dy, dx, 4, 4), (dy*dy+dx*dx)/16)
		}},
		{RadialTangential(3, 12), nil, func(centre kspace.Point, dy, dx float64) complex128 {
			if centre.X == 0 {
				dy, dx = dx, dy
			}
			return complex(bell(dy, dx, 12, 3), 0)
		}},
	} {
		for n, values := range ts.Must(c.primitive.Envelopes(t.Context(), c.params, centres, offsets)) {
			for i, d := range offsets {
				if want := c.want(centres[n], d.Y, d.X); cmplx.Abs(values[i]-want) > 1e-4 {
					t.Errorf("%s %v at %v + %v is %v, want %v", c.primitive.Name, c.params, centres[n], d, values[i], want)
				}
			}
		}
	}
}

func TestNamedKnowsEveryBuiltIn(t *testing.T) {
	for _, name := range []string{"gabor", "gaussian", "radial-tangential", "rotated", "chirped", "heavy-tailed"} {
		if got := ts.Must(Named(name)).Name; got != name {
			t.Errorf("%s gives %s", name, got)
		}
	}
	ts.Fails(t, ts.Err(Named("box")), "choose gabor, ")
}
