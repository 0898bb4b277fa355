package scanio

import (
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
)

// SampleFile is all that a file of non-Cartesian samples holds.
type SampleFile struct {
	// Slices holds each slice's frames, on one grid. Slices lie in BART's dimension 13.
	Slices [][]*kspace.Samples
	// Layout is that of the results.
	Layout Layout
	Notes  []string
}

// ReadSampleFile is ReadSamples for any number of slices and, with series, of frames. The frames are
// the samples' first axis in NumPy, their last in MATLAB, and one of BART's dimensions from 5 on.
// The trajectory has those axes too, or serves all.
func ReadSampleFile(path, trajectoryPath string, o Options, height, width int, series bool) (*SampleFile, error) {
	points, values, err := readOffGrid(path, trajectoryPath, o)
	if err != nil {
		return nil, err
	}
	f := &SampleFile{Layout: Layout{Slices: values.sliceCount()}}
	if n := points.sliceCount(); n != 1 && n != f.Layout.Slices {
		return nil, fmt.Errorf("%s: has %d slices, and %s has %d; give a trajectory for each, or one for all",
			points.path, n, path, f.Layout.Slices)
	}
	var frames []wholeArray
	var trajectories []*trajectory
	for slice := range f.Layout.Slices {
		own, places, err := f.Layout.split(values.slice(slice), points.slice(slice), series)
		if err != nil {
			return nil, err
		}
		frames, trajectories = append(frames, own...), append(trajectories, places...)
	}
	g, err := gridFor(trajectories, o, height, width)
	if err != nil {
		return nil, err
	}
	all := make([]*kspace.Samples, len(frames))
	for i := range all {
		if all[i], err = newSamples(frames[i], trajectories[i], g); err != nil {
			return nil, err
		}
	}
	f.Slices = slices.Collect(slices.Chunk(all, f.Layout.frames()))
	f.Layout.Coils, f.Layout.Height, f.Layout.Width = all[0].Coils, g.height, g.width
	f.Layout.Voxel = o.voxel(g.height, g.width, len(f.Slices), 0)
	if g.note != "" {
		f.Notes = []string{g.note}
	}
	return f, nil
}

// split parts one slice's values into frames, each with its trajectory, and records where the frames lay.
func (l *Layout) split(values, points wholeArray, series bool) (frames []wholeArray, places []*trajectory, err error) {
	whole, err := readTrajectory(points)
	if !series {
		return []wholeArray{values}, []*trajectory{whole}, err
	}
	axis, own := values.frameAxis(), points.frameAxis()
	if axis < 0 {
		return nil, nil, fmt.Errorf("%s: its shape %s has no frames; put them in one of BART's dimensions from 5 on",
			values.path, shapeText(values.shape))
	}
	if err == nil && values.coilsFollowFrames(whole) {
		axis--
	}
	if l.Frames = values.shape[axis]; values.format == "BART" {
		l.bartFrames[axis] = l.Frames
	}
	shared := own < 0 || points.shape[own] != l.Frames || !points.hasFrames(own, values.part(axis, 0))
	for t := range l.Frames {
		place := whole
		if !shared {
			place, err = readTrajectory(points.part(own, t))
		}
		if err != nil {
			return nil, nil, err
		}
		frames, places = append(frames, values.part(axis, t)), append(places, place)
	}
	return frames, places, nil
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
