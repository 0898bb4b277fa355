package scanio

import (
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// wholeArray is an array in memory, row-major, and where it came from.
type wholeArray struct {
	path, format string
	name         string
	columnMajor  bool // in its file
	shape        []int
	values       []complex64
}

func (c *container) whole(path string, a *ndfile.Array) (whole wholeArray, err error) {
	whole = wholeArray{path: path, name: a.Name, format: c.format, columnMajor: c.columnMajor(), shape: a.Shape}
	if whole.values, err = rowMajor(a); err == nil && len(whole.values) == 0 {
		err = fmt.Errorf("is empty: its shape is %s; export it again", shapeText(a.Shape))
	}
	return whole, err
}

// framing says where the frames of a slice's values lie, and has the trajectory of each. Without frames, axis is −1.
type framing struct {
	axis   int
	points []*trajectory
}

// framingOf also records where BART's frames lay.
// Frames are the first axis in NumPy, the last in MATLAB, and one of BART's dimensions from 5 on.
// The trajectory has that axis too, or serves all.
func (f *File) framingOf(values, points wholeArray, series bool) (frames framing, err error) {
	whole, err := readTrajectory(points)
	if !series {
		return framing{-1, []*trajectory{whole}}, err
	}
	axis, own := values.frameAxis(), points.frameAxis()
	if axis < 0 {
		return frames, fmt.Errorf("its shape %s has no frames; put them in one of BART's dimensions from 5 on",
			shapeText(values.shape))
	}
	if err == nil && values.coilsFollowFrames(whole) {
		axis--
	}
	count := values.shape[axis]
	if values.format == "BART" {
		f.bartFrames[axis] = count
	}
	frames = framing{axis, slices.Repeat([]*trajectory{whole}, count)}
	if shared := own < 0 || points.shape[own] != count || !points.hasFrames(own, values.part(axis, 0)); shared {
		return frames, err
	}
	for t := range count {
		if frames.points[t], err = readTrajectory(points.part(own, t)); err != nil {
			return frames, err
		}
	}
	return frames, nil
}

// frame returns one of a slice's.
func (f framing) frame(values wholeArray, t int) wholeArray {
	if f.axis < 0 {
		return values
	}
	return values.part(f.axis, t)
}

// coilsFollowFrames recognises MATLAB's (readout, spoke, frame, coil) by a trajectory of (readout, spoke, frame).
func (a wholeArray) coilsFollowFrames(t *trajectory) bool {
	return a.columnMajor && len(a.shape) == 4 && slices.Equal(a.shape[:3], t.shape) && a.shape[2] != a.shape[3]
}

// hasFrames says that one step along an axis of a trajectory's array gives the points of a frame's values.
// Two or three coordinates can look like as many frames.
func (a wholeArray) hasFrames(axis int, frame wholeArray) bool {
	t, err := readTrajectory(a.part(axis, 0))
	if err != nil {
		return false
	}
	_, fits := frame.coilsLast(t)
	return fits
}

func (a wholeArray) sliceCount() int {
	if a.format != "BART" {
		return 1
	}
	return a.shape[cfl.SliceDim]
}

// slice returns one slice, or the whole of an array that serves all.
func (a wholeArray) slice(i int) wholeArray {
	if a.sliceCount() == 1 {
		return a
	}
	return a.part(cfl.SliceDim, i)
}

// frameAxis is −1 if there is none.
func (a wholeArray) frameAxis() int {
	axis := len(a.shape) - 1
	for axis > 0 && a.shape[axis] == 1 {
		axis--
	}
	switch {
	case a.format == "BART" && axis < echoDim:
		return -1
	case a.columnMajor:
		return axis
	}
	return 0
}

// part fixes one axis.
func (a wholeArray) part(axis, at int) wholeArray {
	part, inner := a, 1
	part.shape, part.values = slices.Clone(a.shape), nil
	for _, n := range a.shape[axis+1:] {
		inner *= n
	}
	for start := at * inner; start < len(a.values); start += a.shape[axis] * inner {
		part.values = append(part.values, a.values[start:start+inner]...)
	}
	part.shape[axis] = 1
	return part
}
