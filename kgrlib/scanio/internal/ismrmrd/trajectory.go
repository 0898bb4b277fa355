package ismrmrd

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/kgr/kgrlib/scanio/internal/hdf5"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// ownCourses returns what reads the trajectory that each line carries, or nil if the lines lie on the grid.
// Their trajectories overrule a header that says that they do.
func ownCourses(
	file *hdf5.File, dataset int, heads []hdf5.Head, header Header,
) (func(int) (readouts.Course, error), error) {
	var carrying []int
	for i, h := range heads {
		if h.Dimensions > 0 && isImaging(h) {
			carrying = append(carrying, i)
		}
	}
	read := func(i int) (readouts.Course, error) {
		coordinates, err := file.Trajectory(dataset, i)
		return courseOf(coordinates, heads[i].Dimensions), err
	}
	reason := fmt.Sprintf("has a %.20q trajectory", strings.TrimSpace(header.Trajectory))
	if header.cartesian() {
		if off, err := leaveGrid(carrying, read); !off {
			return nil, err
		}
		reason = "its readouts are unevenly sampled"
	}
	if slices.ContainsFunc(heads, isImaging) && (carrying == nil || heads[carrying[0]].Dimensions < 2) {
		return nil, readouts.NeedsTrajectory(reason)
	}
	return read, nil
}

// leaveGrid looks at a few of some lines, from all over the file.
func leaveGrid(lines []int, read func(int) (readouts.Course, error)) (bool, error) {
	const looks = 17
	axes := map[int]bool{}
	for _, line := range readouts.Some(lines, looks) {
		c, err := read(line)
		if err != nil {
			return false, err
		}
		for axis, values := range [][]float64{c.X, c.Y} {
			moves, evenly := course(values)
			if moves {
				axes[axis] = true
			}
			if len(axes) > 1 || !evenly {
				return true, nil
			}
		}
	}
	return false, nil
}

// courseOf parts a line's coordinates, of which each sample has some. Any beyond the third are dropped.
func courseOf(coordinates []complex64, dimensions uint64) readouts.Course {
	var axes [3][]float64
	if dimensions == 0 || uint64(len(coordinates))%dimensions != 0 {
		return readouts.Course{}
	}
	for i, z := range coordinates {
		if axis := uint64(i) % dimensions; axis < uint64(len(axes)) {
			axes[axis] = append(axes[axis], float64(real(z)))
		}
	}
	return readouts.Course{X: axes[0], Y: axes[1], Third: axes[2]}
}

// course says whether a coordinate changes along a line, and whether it does so in even steps or not at all.
func course(values []float64) (moves, evenly bool) {
	const tolerance = 0.25 // of a step
	if len(values) < 2 {
		return false, true
	}
	step := (values[len(values)-1] - values[0]) / float64(len(values)-1)
	for i, v := range values {
		if math.Abs(v-values[0]-float64(i)*step) > tolerance*math.Abs(step) {
			return true, false
		}
	}
	return step != 0, true
}
