package joint

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/field"
)

// axis measures a parameter in steps that each change the atom about as much.
type axis struct{ field.Param }

// axesOf returns the named parameters or, for nil, all that do not depend on the atom's place.
func axesOf(p field.Primitive, names []string) (axes []axis, err error) {
	for _, name := range names {
		if !slices.ContainsFunc(p.Params, func(q field.Param) bool { return q.Name == name }) {
			return nil, fmt.Errorf("primitive %q has no parameter %q", p.Name, name)
		}
	}
	for _, q := range p.Params {
		if slices.Contains(names, q.Name) || names == nil && q.Draw == nil {
			axes = append(axes, axis{q})
		}
	}
	if axes == nil {
		return nil, fmt.Errorf("primitive %q has nothing to learn; name one of its Params", p.Name)
	}
	return axes, nil
}

func (a axis) bounded() bool { return a.Min != 0 || a.Max != 0 }

func (a axis) first() float64 { return cmp.Or(a.OnLattice, a.Start) }

// step is a fifth of an octave on a Log parameter, a twelfth of any other's range, or else a quarter of its start.
func (a axis) step() float64 {
	switch {
	case a.Log:
		return math.Ln2 / 5
	case a.Max > a.Min:
		return (a.Max - a.Min) / 12
	}
	return cmp.Or(math.Abs(a.first()), 1) / 4
}

func (a axis) clamp(value float64) float64 {
	if a.bounded() {
		return min(max(value, a.Min), a.Max)
	}
	return value
}

// at is the place of a value, which is first brought within the bounds.
func (a axis) at(value float64) float64 {
	if a.Log {
		return math.Log(a.clamp(value)) / a.step()
	}
	return a.clamp(value) / a.step()
}

func (a axis) value(x float64) float64 {
	if a.Log {
		return a.clamp(math.Exp(x * a.step()))
	}
	return a.clamp(x * a.step())
}

func (a axis) start() float64 { return a.at(a.first()) }

func (a axis) within(x float64) float64 { return a.at(a.value(x)) }
