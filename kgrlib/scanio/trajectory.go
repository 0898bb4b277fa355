package scanio

import (
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// trajectory is an array of points, in its file's unit.
type trajectory struct {
	path string
	// shape is the points', which are row-major. firstFastest says that its convention has the readout first.
	shape        []int
	firstFastest bool
	// coordinates holds two or three for each point, in the file's order.
	coordinates [][]float64
}

// trajectoryArray reads the file of the options' trajectory.
func trajectoryArray(o Options) (points wholeArray, err error) {
	err = withArray(o.Trajectory, func(c *container) error {
		a, err := c.pick(o.TrajectoryVar, "trajectory", fault.Option("TrajectoryVar"),
			func(*ndfile.Array) bool { return true },
			func(name string) bool { return slices.Contains([]string{"traj", "trajectory", "coord", "k"}, name) })
		if err == nil {
			points, err = c.whole(o.Trajectory, a)
		}
		return err
	})
	return points, err
}

func readTrajectory(a wholeArray) (*trajectory, error) {
	sides, values := squeezed(a.shape), a.values
	if len(sides) < 2 || sides[0] > 3 && sides[len(sides)-1] > 3 || a.complex() {
		if !a.complex() {
			return nil, fmt.Errorf("%s: its shape %s is not a trajectory's; give (3, readout, spokes), as `bart traj` writes",
				a.path, shapeText(a.shape))
		}
		sides, values = append([]int{2}, sides...), slices.Concat(values, values)
		for i, z := range values[:len(values)/2] { // kx + i·ky, with kx along the rows as in BART
			values[len(values)/2+i] = complex(imag(z), 0)
		}
	}
	t := &trajectory{path: a.path, shape: sides[1:], firstFastest: true}
	dims, pointStep, dimStep := sides[0], 1, len(values)/sides[0]
	if dims > 3 {
		dims, pointStep, dimStep = sides[len(sides)-1], sides[len(sides)-1], 1
		t.shape, t.firstFastest = sides[:len(sides)-1], a.columnMajor
	}
	farthest := 0.0
	for d := range dims {
		k := make([]float64, len(values)/dims)
		for i := range k {
			k[i] = float64(real(values[i*pointStep+d*dimStep]))
		}
		t.coordinates, farthest = append(t.coordinates, k), max(farthest, readouts.Reach(k))
	}
	if !(farthest < math.Inf(1)) {
		return nil, fmt.Errorf("%s: holds NaN or Inf; compute the trajectory again", a.path)
	}
	still := func(k []float64) bool { return readouts.Reach(k) <= readouts.Flat*readouts.Flat*farthest }
	if t.coordinates = slices.DeleteFunc(t.coordinates, still); len(t.coordinates) < 2 {
		return nil, fmt.Errorf("%s: spans %d dimensions; give a 2-D trajectory", a.path, len(t.coordinates))
	}
	return t, nil
}

func (a wholeArray) complex() bool {
	return slices.ContainsFunc(a.values, func(z complex64) bool { return imag(z) != 0 })
}

// stride is that of an axis of the points.
func (t *trajectory) stride(axis int) int {
	n, _ := ndfile.Len(t.shape[axis+1:]) // the array was read, so this fits
	return n
}

// readoutAxis is the one along which the points lie evenly and closest or, failing that, most evenly.
func (t *trajectory) readoutAxis() (best int) {
	least := [2]float64{math.Inf(1), math.Inf(1)}
	for axis, side := range t.shape {
		a, b, stride := t.coordinates[0], t.coordinates[1], t.stride(axis)
		var distances []float64
		for i := stride; i < len(a); i++ {
			if i/stride%side != 0 {
				distances = append(distances, math.Hypot(a[i]-a[i-stride], b[i]-b[i-stride]))
			}
		}
		median, spread := readouts.Spacing(distances)
		if rank := [2]float64{max(spread, readouts.Even), median}; slices.Compare(rank[:], least[:]) < 0 {
			best, least = axis, rank
		}
	}
	return best
}

// order lists the points readout by readout, for readouts along an axis. Of the other axes, the nearest is fastest.
func (t *trajectory) order(readout int) []int {
	axes := []int{readout}
	for axis := range t.shape {
		if axis != readout {
			axes = append(axes, axis)
		}
	}
	if readout != 0 {
		slices.Reverse(axes[1:])
	}
	order := []int{0}
	for _, axis := range axes {
		inner, stride := len(order), t.stride(axis)
		for i := inner; i < inner*t.shape[axis]; i++ {
			order = append(order, order[i-inner]+stride)
		}
	}
	return order
}

// course returns the points in some order, with the first coordinate along the rows, as in BART.
func (t *trajectory) course(order []int) readouts.Course {
	var sorted [3][]float64
	for d, k := range t.coordinates {
		sorted[d] = make([]float64, len(order))
		for to, from := range order {
			sorted[d][to] = k[from]
		}
	}
	return readouts.Course{Y: sorted[0], X: sorted[1], Third: sorted[2]}
}

// forRawFile is the course of lines of some samples.
// Its first coordinate is along the header's readout, and so along the columns.
func (t *trajectory) forRawFile(samples int) readouts.Course {
	readout, other := len(t.shape)-1, 0
	if t.firstFastest {
		readout, other = other, readout
	}
	if t.shape[readout] != samples && t.shape[other] == samples {
		readout = other
	}
	c := t.course(t.order(readout))
	c.X, c.Y = c.Y, c.X
	return c
}

// request is what the options say about a raw file's lines.
func (o Options) request() (readouts.Request, error) {
	request := readouts.Request{SpokesPerFrame: o.SpokesPerFrame}
	if o.Trajectory == "" {
		return request, nil
	}
	points, err := trajectoryArray(o)
	if err != nil {
		return request, err
	}
	t, err := readTrajectory(points)
	if err == nil {
		request.Trajectory = &readouts.Trajectory{Path: t.path, InOrder: t.forRawFile}
	}
	return request, err
}
