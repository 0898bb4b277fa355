package scanio

import (
	"errors"
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// ReadBasis reads the curves that the frames of a series may follow, real or complex, as (frame, component).
// The file may be an array or a table. One that is saved the other way round is turned.
func ReadBasis(path string, frames int) (curves [][]complex64, err error) {
	table, err := readPlain(path)
	if table != nil {
		curves, err = curvesOf(table, frames)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if table != nil {
		return curves, nil
	}
	err = withArray(path, func(c *container) error {
		fits := func(a *ndfile.Array) bool { return slices.Contains(a.Shape, frames) }
		a, err := c.pick("", "basis", "a file", fits, func(name string) bool { return name == "basis" })
		if err == nil {
			curves, err = curvesOf(a, frames)
		}
		return err
	})
	return curves, err
}

func curvesOf(a *ndfile.Array, frames int) ([][]complex64, error) {
	along, sides := slices.Index(a.Shape, frames), squeezed(a.Shape)
	if along < 0 || len(sides) > 2 || slices.Max(a.Shape) > frames || slices.Contains(a.Shape, 0) {
		return nil, fmt.Errorf("its shape %s is not that of a basis for %d frames; "+
			"save (frame, component), with a few components", shapeText(a.Shape), frames)
	}
	values, strides, err := a.Read(make([]int, len(a.Shape)), a.Shape)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(values, notFinite) {
		return nil, errors.New("holds NaN or Inf; save finite curves")
	}
	components, step := 1, 0
	for axis, n := range a.Shape {
		if axis != along && n > 1 {
			components, step = n, strides[axis]
		}
	}
	curves := make([][]complex64, frames)
	for t := range curves {
		for k := range components {
			curves[t] = append(curves[t], values[t*strides[along]+k*step])
		}
	}
	return curves, nil
}
