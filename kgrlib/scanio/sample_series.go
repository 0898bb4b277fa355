package scanio

import (
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
)

// ReadSampleSeries is ReadSamples for a series. The frames are the samples' first axis in NumPy, their last
// in MATLAB, and one of BART's dimensions from 5 on. The trajectory has that axis too, or serves all frames.
// The layout is that of the results.
func ReadSampleSeries(path, trajectory string, o Options, height, width int) (frames []*kspace.Samples, l Layout, err error) {
	points, values, err := readOffGrid(path, trajectory, o)
	if err != nil {
		return nil, l, err
	}
	axis := values.frameAxis()
	if axis < 0 {
		return nil, l, fmt.Errorf("%s: its shape %s has no frames; put them in one of BART's dimensions from 5 on", path, shapeText(values.shape))
	}
	count := values.shape[axis]
	own := points.frameAxis()
	build := func(height, width int, shared bool) (all []*kspace.Samples, err error) {
		for t := range count {
			at := points
			if !shared {
				at = points.part(own, t)
			}
			s, err := newSamples(values.part(axis, t), at, height, width)
			if err != nil {
				return nil, err
			}
			all = append(all, s)
		}
		return all, nil
	}
	shared := own < 0 || points.shape[own] != count
	if frames, err = build(height, width, shared); err != nil && !shared { // two or three coordinates can look like as many frames
		shared = true
		frames, err = build(height, width, shared)
	}
	if err == nil && height == 0 && width == 0 {
		for _, s := range frames {
			height, width = max(height, s.Height), max(width, s.Width)
		}
		frames, err = build(height, width, shared)
	}
	if err != nil {
		return nil, l, err
	}
	l = Layout{Slices: 1, Frames: count, Coils: frames[0].Coils, Height: height, Width: width}
	if values.format == "BART" && axis != cfl.SliceDim {
		l.bartFrames[axis] = count
	}
	return frames, l, nil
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
