package scanio

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
)

// trajectory is the points of one frame, in their file's unit.
type trajectory struct {
	path string
	// shape is the points', and y and x are their coordinates along the image's rows and columns.
	shape []int
	y, x  []float64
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
	dims, shape, pointStep, dimStep := sides[0], sides[1:], 1, len(values)/sides[0]
	if dims > 3 {
		dims, shape, pointStep, dimStep = sides[len(sides)-1], sides[:len(sides)-1], sides[len(sides)-1], 1
	}
	var coordinates [][]float64
	for d := range dims {
		k := make([]float64, len(values)/dims)
		for i := range k {
			k[i] = float64(real(values[i*pointStep+d*dimStep]))
		}
		if reach(k) != 0 {
			coordinates = append(coordinates, k)
		}
	}
	if len(coordinates) != 2 {
		return nil, fmt.Errorf("%s: spans %d dimensions; give a 2-D trajectory, with one coordinate zero", a.path, len(coordinates))
	}
	return &trajectory{a.path, shape, coordinates[0], coordinates[1]}, nil
}

func (a wholeArray) complex() bool {
	return slices.ContainsFunc(a.values, func(z complex64) bool { return imag(z) != 0 })
}

func reach(coordinates []float64) (far float64) {
	for _, k := range coordinates {
		far = max(far, math.Abs(k))
	}
	return far
}

// spacing is the distance between neighbours along a readout, or 0 if the points follow none.
func (t *trajectory) spacing() float64 {
	const alike = 1.25 // as the ratio of the distances' quartiles
	least, stride := math.Inf(1), 1
	var distances []float64
	for _, side := range slices.Backward(t.shape) {
		var own []float64
		for i := stride; i < len(t.y); i++ {
			if i/stride%side != 0 {
				own = append(own, math.Hypot(t.y[i]-t.y[i-stride], t.x[i]-t.x[i-stride]))
			}
		}
		if slices.Sort(own); own[len(own)/2] < least {
			least, distances = own[len(own)/2], own
		}
		stride *= side
	}
	if distances == nil || distances[3*len(distances)/4] > alike*distances[len(distances)/4] {
		return 0
	}
	return least
}

// grid is a matrix, and what takes a trajectory's coordinates to steps of it.
type grid struct {
	height, width int
	unit          kspace.Point
	// note says how the unit was found, unless it is BART's.
	note string
}

func (t *trajectory) on(g grid) []kspace.Point {
	points := make([]kspace.Point, len(t.y))
	for i := range points {
		points[i] = kspace.Point{Y: g.unit.Y*t.y[i] + float64(g.height/2), X: g.unit.X*t.x[i] + float64(g.width/2)}
	}
	return points
}

// gridFor finds the unit of some frames' trajectories and, unless a size is given, the matrix that they reach.
func gridFor(all []*trajectory, o Options, height, width int) (g grid, err error) {
	var far kspace.Point
	for _, t := range all {
		far = kspace.Point{Y: max(far.Y, reach(t.y)), X: max(far.X, reach(t.x))}
	}
	g = grid{height: height, width: width}
	if err := g.findUnit(far, all[0].spacing(), o); err != nil {
		return g, fmt.Errorf("%s: %w", all[0].path, err)
	}
	far = kspace.Point{Y: far.Y * g.unit.Y, X: far.X * g.unit.X}
	if !(max(far.Y, far.X) <= maxSide/2) {
		return g, fault.Errorf("%s: reaches %g, beyond a matrix of %d; check its unit, and %s",
			all[0].path, max(far.Y, far.X), maxSide, optionFOV)
	}
	if height == 0 && width == 0 {
		const rounding = 1e-3
		g.height, g.width = 2*int(math.Ceil(far.Y-rounding)), 2*int(math.Ceil(far.X-rounding))
	}
	return g, nil
}

// findUnit goes by how far a trajectory reaches, and by the spacing along its readouts.
// In units of 1/FOV that is at most 1, and nearly always 1 or a half.
func (g *grid) findUnit(far kspace.Point, spacing float64, o Options) error {
	const millimetres, widest = 1000, 1.25
	size, farthest := kspace.Point{Y: float64(g.height), X: float64(g.width)}, max(far.Y, far.X)
	metres := kspace.Point{Y: o.FOV[0] / millimetres, X: cmp.Or(o.FOV[1], o.FOV[0]) / millimetres}
	near := func(a, b, share float64) bool { return math.Abs(a-b) <= share*b }
	usual := func(spacing float64) bool { return near(spacing, 1, 0.01) || near(spacing, 0.5, 0.01) }
	g.unit = kspace.Point{Y: 1, X: 1}
	switch sized := g.height > 0; {
	case sized && farthest < 0.501:
		g.unit = size
	case sized && farthest > 0.9*math.Pi && farthest < 1.001*math.Pi:
		g.unit = kspace.Point{Y: size.Y / (2 * math.Pi), X: size.X / (2 * math.Pi)}
	case !(farthest > 4):
		return fault.Errorf("reaches %g, but BART's convention runs to ± half the matrix size; if it runs to ±0.5, "+
			"or to ±π in radians, pass that size with %s", farthest, fault.Argument("height and width"))
	case sized && near(2*farthest, max(size.Y, size.X), 0.1):
	case metres.Y > 0 && (!usual(spacing) || usual(spacing*metres.Y)):
		g.unit, g.note = metres, "the trajectory is taken to be in 1/m"
	case spacing > widest:
		return fault.Errorf("its samples lie %.3g apart along a readout, too far for BART's unit of 1/FOV; "+
			"if it is in 1/m, pass the field of view with %s", spacing, optionFOV)
	}
	return nil
}
