package scanio

import (
	"fmt"
	"math"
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
// A trajectory may also be complex, kx + i·ky, and run to ±0.5 or ±π if a size is given.
func ReadSamples(path, trajectory string, o Options, height, width int) (*kspace.Samples, error) {
	points, values, err := readOffGrid(path, trajectory, o)
	if err != nil {
		return nil, err
	}
	return newSamples(values, points, height, width)
}

// wholeArray is an array in memory, row-major, and where it came from.
type wholeArray struct {
	path, format string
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
		whole = wholeArray{path: path, format: c.format, columnMajor: c.columnMajor(), shape: a.Shape}
		whole.values, err = rowMajor(a)
		return err
	})
	return whole, err
}

func readOffGrid(path, trajectory string, o Options) (points, values wholeArray, err error) {
	points, err = readWhole(trajectory, func(c *container) (*ndfile.Array, error) {
		return c.pick("", "trajectory", "a file", func(*ndfile.Array) bool { return true },
			func(name string) bool { return slices.Contains([]string{"traj", "trajectory", "coord", "k"}, name) })
	})
	if err != nil {
		return points, values, err
	}
	values, err = readWhole(path, func(c *container) (*ndfile.Array, error) {
		return c.pick(o.Var, "k-space", optionVar, func(a *ndfile.Array) bool { return a.Complex },
			func(name string) bool { return name == "kspace" || name == "data" })
	})
	return points, values, err
}

func newSamples(a, points wholeArray, height, width int) (*kspace.Samples, error) {
	s := &kspace.Samples{Height: height, Width: width}
	shape, err := readTrajectory(s, points)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", points.path, err)
	}
	sides, n := squeezed(a.shape), len(s.Points)
	extra := len(sides) - len(shape)
	last := (extra == 0 || extra == 1) && slices.Equal(sides[:len(shape)], shape)
	if !last && (extra != 1 || !slices.Equal(sides[1:], shape)) {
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

// readTrajectory fills in the points and the grid, and returns the points' shape.
func readTrajectory(s *kspace.Samples, a wholeArray) ([]int, error) {
	sides, values := squeezed(a.shape), a.values
	if len(sides) < 2 || sides[0] > 3 && sides[len(sides)-1] > 3 {
		if !slices.ContainsFunc(values, func(z complex64) bool { return imag(z) != 0 }) {
			return nil, fmt.Errorf("its shape %s is not a trajectory's; give (3, readout, spokes), as `bart traj` writes", shapeText(a.shape))
		}
		sides, values = append([]int{2}, sides...), slices.Concat(values, values)
		for i, z := range values[:len(values)/2] { // kx + i·ky, with kx along the rows as in BART
			values[len(values)/2+i] = complex(imag(z), 0)
		}
	}
	dims, shape, pointStep, dimStep := sides[0], sides[1:], 1, len(values)/sides[0]
	if dims > 3 {
		dims, shape, pointStep, dimStep = sides[len(sides)-1], sides[:len(sides)-1], sides[len(sides)-1], 1
	}
	var coordinates [][]float64
	var reach []float64
	for d := range dims {
		k, far := make([]float64, len(values)/dims), 0.0
		for i := range k {
			k[i] = float64(real(values[i*pointStep+d*dimStep]))
			far = max(far, math.Abs(k[i]))
		}
		if far != 0 {
			coordinates, reach = append(coordinates, k), append(reach, far)
		}
	}
	if len(coordinates) != 2 {
		return nil, fmt.Errorf("spans %d dimensions; give a 2-D trajectory, with one coordinate zero", len(coordinates))
	}
	unitY, unitX := 1.0, 1.0
	if far := max(reach[0], reach[1]); far < 0.501 && s.Height > 0 {
		unitY, unitX = float64(s.Height), float64(s.Width)
	} else if radians := far > 0.9*math.Pi && far < 1.001*math.Pi; radians && s.Height > 0 {
		unitY, unitX = float64(s.Height)/(2*math.Pi), float64(s.Width)/(2*math.Pi)
	} else if !(far > 4 && far <= maxSide/2) {
		return nil, fault.Errorf("reaches %g, but BART's convention runs to ± half the matrix size; if it runs to ±0.5, or to ±π in radians, pass that size with %s", far, fault.Argument("height and width"))
	}
	if s.Height == 0 && s.Width == 0 {
		s.Height, s.Width = 2*int(math.Ceil(reach[0]-1e-3)), 2*int(math.Ceil(reach[1]-1e-3))
	}
	for i, y := range coordinates[0] {
		s.Points = append(s.Points, kspace.Point{Y: unitY*y + float64(s.Height/2), X: unitX*coordinates[1][i] + float64(s.Width/2)})
	}
	return shape, nil
}
