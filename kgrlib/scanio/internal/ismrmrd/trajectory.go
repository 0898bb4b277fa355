package ismrmrd

import (
	"math"

	"example.com/kgr/kgrlib/scanio/internal/hdf5"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// checkTrajectories refuses a scan whose lines carry positions that are not those of a Cartesian grid,
// whatever its header says. It looks at a few lines from all over the file.
func checkTrajectories(file *hdf5.File, dataset int, heads []hdf5.Head) error {
	const looks = 17
	var carrying []int
	for i, h := range heads {
		if h.Dimensions > 0 && isImaging(h) {
			carrying = append(carrying, i)
		}
	}
	axes := map[int]bool{}
	for n := range min(looks, len(carrying)) {
		i := carrying[n*len(carrying)/min(looks, len(carrying))]
		coordinates, err := file.Trajectory(dataset, i)
		if err != nil {
			return err
		}
		even := true
		for axis, values := range byAxis(coordinates, heads[i]) {
			moves, evenly := course(values)
			if even = even && evenly; moves {
				axes[axis] = true
			}
		}
		if len(axes) > 1 || !even {
			return readouts.OffGrid("its lines carry a trajectory that leaves the grid, though its header says otherwise")
		}
	}
	return nil
}

// byAxis returns the first two coordinates of a line's samples. A third may be a weight.
func byAxis(coordinates []complex64, h hdf5.Head) [][]float64 {
	axes := make([][]float64, min(2, h.Dimensions))
	for i, z := range coordinates {
		if axis := uint64(i) % h.Dimensions; axis < uint64(len(axes)) {
			axes[axis] = append(axes[axis], float64(real(z)))
		}
	}
	return axes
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
