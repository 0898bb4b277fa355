package field

import (
	"context"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// signature tells primitives of one name apart: it is the real and imaginary
// values of a group's first atom at a few offsets, and then its support.
func (g *group) signature() ([]float64, error) {
	stored, params := g.stored[:g.width()], map[string]float64{}
	for i, q := range g.Params {
		params[q.Name] = q.bound(g.value(stored, i)) // rounding may have taken it past a bound
	}
	offsets := []kspace.Point{{Y: 0.3, X: -0.4}, {Y: -1.1, X: 0.7}, {Y: 1.9, X: 2.3}, {Y: -4.1, X: -1.3}, {Y: 3.7, X: -7.9}}
	values, err := g.Evaluate(context.Background(), params, kspace.Point{Y: 17, X: -11}, offsets)
	var all []float64
	for _, z := range values {
		all = append(all, real(z), imag(z))
	}
	return append(all, g.radius(stored)), err
}

// matches says whether a group has a signature. Any matches none, as in a file that has none.
func (g *group) matches(signature []float64) bool {
	const rounding = 1e-9
	if signature == nil {
		return true
	}
	own, err := g.signature()
	return err == nil && slices.EqualFunc(own, signature, func(a, b float64) bool { return math.Abs(a-b) <= rounding*(1+math.Abs(b)) })
}
