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
	s := &kspace.Samples{Height: height, Width: width}
	var shape []int
	if err := withArray(trajectory, func(c *container) error {
		a, err := c.pick("", "trajectory", "a file", func(*ndfile.Array) bool { return true },
			func(name string) bool { return slices.Contains([]string{"traj", "trajectory", "coord", "k"}, name) })
		if err == nil {
			shape, err = readTrajectory(s, a)
		}
		return err
	}); err != nil {
		return nil, err
	}
	return s, withArray(path, func(c *container) error {
		a, err := c.pick(o.Var, "k-space", optionVar, func(a *ndfile.Array) bool { return a.Complex },
			func(name string) bool { return name == "kspace" || name == "data" })
		if err != nil {
			return err
		}
		sides, n := squeezed(a.Shape), len(s.Points)
		extra := len(sides) - len(shape)
		last := (extra == 0 || extra == 1) && slices.Equal(sides[:len(shape)], shape)
		if !last && (extra != 1 || !slices.Equal(sides[1:], shape)) {
			return fmt.Errorf("its shape %s does not match the %s points of %s; give (1, readout, spokes, coils)", shapeText(a.Shape), shapeText(shape), trajectory)
		}
		values, err := rowMajor(a)
		if s.Coils, s.Data = len(values)/n, values; err != nil {
			return err
		}
		if last {
			s.Data = make([]complex64, len(values))
			for i, z := range values {
				s.Data[i%s.Coils*n+i/s.Coils] = z
			}
		}
		return s.Check()
	})
}

// readTrajectory fills in the points and the grid, and returns the points' shape.
func readTrajectory(s *kspace.Samples, a *ndfile.Array) ([]int, error) {
	sides := squeezed(a.Shape)
	values, err := rowMajor(a)
	if err != nil {
		return nil, err
	}
	if len(sides) < 2 || sides[0] > 3 && sides[len(sides)-1] > 3 {
		if !slices.ContainsFunc(values, func(z complex64) bool { return imag(z) != 0 }) {
			return nil, fmt.Errorf("its shape %s is not a trajectory's; give (3, readout, spokes), as `bart traj` writes", shapeText(a.Shape))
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
