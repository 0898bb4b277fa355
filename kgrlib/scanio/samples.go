package scanio

import (
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// ReadSamples reads non-Cartesian k-space and its trajectory in BART's
// convention: the trajectory is (3, readout, spokes) in units of 1/FOV, with
// the first coordinate along the image's rows; the data is (1, readout, spokes,
// coils). NumPy and MATLAB arrays may also have the coordinates last and the
// coils first. A height and width of zero are taken from the trajectory's reach.
// A trajectory may also be complex, kx + i·ky, and run to ±0.5 or ±π if a size is given, or be in 1/m if the FOV is.
func ReadSamples(path, trajectory string, o Options, height, width int) (*kspace.Samples, error) {
	file, err := ReadSampleFile(path, trajectory, o, height, width, false)
	if err != nil {
		return nil, err
	}
	if len(file.Slices) > 1 {
		return nil, fmt.Errorf("%s: holds %d slices; read them with scanio.ReadSampleFile", path, len(file.Slices))
	}
	return file.Slices[0][0], nil
}

// wholeArray is an array in memory, row-major, and where it came from.
type wholeArray struct {
	path, format string
	name         string
	columnMajor  bool // in its file
	shape        []int
	values       []complex64
}

func readWhole(path string, pick func(*container) (*ndfile.Array, error)) (whole wholeArray, err error) {
	err = withArray(path, func(c *container) error {
		a, err := pick(c)
		if err != nil {
			return err
		}
		whole = wholeArray{path: path, name: a.Name, format: c.format, columnMajor: c.columnMajor(), shape: a.Shape}
		whole.values, err = rowMajor(a)
		return err
	})
	return whole, err
}

func readOffGrid(path, trajectory string, o Options) (points, values wholeArray, err error) {
	points, err = readWhole(trajectory, func(c *container) (*ndfile.Array, error) {
		return c.pick(o.TrajectoryVar, "trajectory", fault.Option("TrajectoryVar"), func(*ndfile.Array) bool { return true },
			func(name string) bool { return slices.Contains([]string{"traj", "trajectory", "coord", "k"}, name) })
	})
	if err != nil {
		return points, values, err
	}
	values, err = readWhole(path, func(c *container) (*ndfile.Array, error) {
		fits := func(a *ndfile.Array) bool { return a.Complex && (path != trajectory || a.Name != points.name) }
		return c.pick(o.Var, "k-space", optionVar, fits,
			func(name string) bool { return name == "kspace" || name == "data" })
	})
	return points, values, err
}

// newSamples joins the values of one frame to their trajectory, whose points lie on a grid.
func newSamples(a wholeArray, points *trajectory, g grid) (*kspace.Samples, error) {
	s, shape := &kspace.Samples{Height: g.height, Width: g.width, Points: points.on(g)}, points.shape
	n := len(s.Points)
	last, fits := a.coilsLast(points)
	if !fits {
		return nil, fmt.Errorf("%s: its shape %s does not match the %s points of %s; give (1, readout, spokes, coils)",
			a.path, shapeText(a.shape), shapeText(shape), points.path)
	}
	if s.Coils, s.Data = len(a.values)/n, a.values; last {
		s.Data = make([]complex64, len(a.values))
		for i, z := range a.values {
			s.Data[i%s.Coils*n+i/s.Coils] = z
		}
	}
	if err := s.Check(); err != nil {
		return nil, fmt.Errorf("%s: %w", a.path, err)
	}
	return s, nil
}

// coilsLast says whether some values have a trajectory's shape with the coils after it, and whether they fit it at all.
func (a wholeArray) coilsLast(t *trajectory) (last, fits bool) {
	sides := squeezed(a.shape)
	extra := len(sides) - len(t.shape)
	last = (extra == 0 || extra == 1) && slices.Equal(sides[:len(t.shape)], t.shape)
	return last, last || extra == 1 && slices.Equal(sides[1:], t.shape)
}
