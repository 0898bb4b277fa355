package scanio

import (
	"errors"
	"fmt"
	"image"
	"slices"
	"strings"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// ErrMask classifies the errors of a mask that is empty, or of another size than the scan.
var ErrMask = errors.New("unusable mask")

// ReadMask reads a mask for a scan of height × width: any non-zero entry is
// measured. A transposed or 1-D mask, or one repeated for each coil, is taken
// where it fits in one way only. name picks a variable, if there are several.
func ReadMask(path, name string, height, width int) (m *kspace.Mask, err error) {
	err = withArray(path, func(c *container) error {
		a, err := c.pick(name, "mask", fault.Argument("name"), func(a *ndfile.Array) bool {
			_, _, err := maskAxes(a.Shape, height, width)
			return err == nil && !a.Complex
		}, func(name string) bool { return strings.Contains(name, "mask") })
		if err == nil {
			m, err = maskFrom(a, height, width)
		}
		return err
	})
	return m, err
}

// maskAxes finds the axes that run along rows and columns; −1 for one that the mask lacks.
func maskAxes(shape []int, height, width int) (y, x int, err error) {
	var long []int
	for axis, n := range shape {
		if n != 1 {
			long = append(long, axis)
		}
	}
	fits := func(y, x int) bool { return (y < 0 || shape[y] == height) && (x < 0 || shape[x] == width) }
	var options [][2]int
	switch len(long) {
	case 1:
		options = [][2]int{{long[0], -1}, {-1, long[0]}}
		if height == width && len(shape) == 1 {
			return 0, 0, fmt.Errorf("a 1-D mask fits both rows and columns of a %d×%[1]d scan; save it as (%[1]d, 1) for rows or (1, %[1]d) for columns", height)
		}
		if long[0] == len(shape)-1 || len(shape) == cfl.Rank && long[0] > 0 {
			slices.Reverse(options)
		}
	case 2:
		options = [][2]int{{long[0], long[1]}, {long[1], long[0]}}
	case 3:
		options = [][2]int{{long[1], long[2]}, {long[0], long[1]}}
	}
	for _, o := range options {
		if fits(o[0], o[1]) {
			return o[0], o[1], nil
		}
	}
	return 0, 0, classify(ErrMask, "the mask's shape %s does not fit the %d×%d scan; make one of that size", shapeText(shape), height, width)
}

func maskFrom(a *ndfile.Array, height, width int) (*kspace.Mask, error) {
	y, x, err := maskAxes(a.Shape, height, width)
	if err != nil {
		return nil, err
	}
	values, strides, err := a.All()
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(values, notFinite) {
		return nil, errors.New("the mask holds NaN or Inf; use 1 for measured and 0 for missing")
	}
	step, copies, copyStep := [2]int{}, 1, 0
	for axis, n := range a.Shape {
		if i := slices.Index([]int{y, x}, axis); i >= 0 {
			step[i] = strides[axis]
		} else if n > 1 {
			copies, copyStep = n, strides[axis]
		}
	}
	m := kspace.NewMask(height, width)
	for i := range m.On {
		at := i/width*step[0] + i%width*step[1]
		m.On[i] = values[at] != 0
		for k := range copies {
			if m.On[i] != (values[at+k*copyStep] != 0) {
				return nil, fmt.Errorf("the mask of shape %s differs between coils or slices; give one 2-D mask", shapeText(a.Shape))
			}
		}
	}
	if m.Count() == 0 {
		return nil, classify(ErrMask, "the mask is empty; mark at least one sample")
	}
	return m, nil
}

// CentreMask returns m, shifted to the middle if its dense centre lies at the
// array's corner, and whether it was shifted.
func CentreMask(m *kspace.Mask) (*kspace.Mask, bool) {
	rolled := &kspace.Mask{Height: m.Height, Width: m.Width, On: roll(m.On, m.Height, m.Width, m.Height/2, m.Width/2)}
	middle := func(m *kspace.Mask) bool {
		return m.Covers(image.Rect(-3, -3, 3, 3).Add(image.Pt(m.Width/2, m.Height/2)))
	}
	if middle(rolled) && !middle(m) {
		return rolled, true
	}
	return m, false
}
