package scanio

import (
	"cmp"
	"math"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ismrmrd"
)

// grid is a matrix over a field of view in millimetres, which is zero if unknown.
type grid struct {
	height, width int
	fov           kspace.Point
	// unit takes a trajectory's coordinates to steps of the grid. It has a name unless it is BART's.
	unit kspace.Point
	name string
}

func (g grid) size() kspace.Point { return kspace.Point{Y: float64(g.height), X: float64(g.width)} }

func times(p kspace.Point, factor float64) kspace.Point {
	return kspace.Point{Y: factor * p.Y, X: factor * p.X}
}

const millimetres = 1000 // in a metre

// gridFor finds a trajectory's unit and its grid, from how far it reaches and its spacing along the readouts.
func gridFor(far kspace.Point, spacing float64, h ismrmrd.Header, o Options) (g grid, err error) {
	fov := kspace.Point{Y: o.FOV[0], X: cmp.Or(o.FOV[1], o.FOV[0])}
	stated := statedGrids(h, fov)
	for _, matrix := range stated {
		if g, found := matrix.unitByHeader(far, h); found && (o.Height == 0 || fov.Y == 0) {
			return g.resized(cmp.Or(o.Height, g.height), cmp.Or(o.Width, g.width)), nil
		}
	}
	if stated != nil && o.Trajectory == "" && o.Height == 0 && fov.Y == 0 {
		return g, fault.Errorf("its trajectory's unit cannot be told: it reaches %.4g and %.4g, "+
			"and in no usual unit is that the edge of its header's matrix of %d×%d; "+
			"pass %s if it is in 1/FOV or within ±0.5 or ±π, or %s if it is in 1/m",
			far.Y, far.X, stated[0].height, stated[0].width, optionSize, optionFOV)
	}
	g = grid{height: o.Height, width: o.Width, fov: fov}
	if err := g.unitByReach(far, spacing); err != nil {
		return g, err
	}
	if stated != nil {
		g.fov = stated[0].fov
	}
	far = kspace.Point{Y: far.Y * g.unit.Y, X: far.X * g.unit.X}
	if !(max(far.Y, far.X) <= maxSide/2) {
		return g, fault.Errorf("its trajectory reaches %g, beyond a matrix of %d; check its unit, and %s",
			max(far.Y, far.X), maxSide, optionFOV)
	}
	if g.height == 0 {
		const rounding = 1e-3
		g.height, g.width = 2*int(math.Ceil(far.Y-rounding)), 2*int(math.Ceil(far.X-rounding))
	}
	return g, nil
}

// statedGrids returns the header's matrix for the image. If that is interpolated, the measured one comes first.
func statedGrids(h ismrmrd.Header, fov kspace.Point) []grid {
	const interpolated = 1.2 // as the ratio of the encoded pixel to the image's
	space := h.Recon
	if space.X == 0 {
		space = h.Encoded
	}
	if min(space.X, space.Y) < 1 || max(space.X, space.Y) > maxSide {
		return nil
	}
	g := grid{height: space.Y, width: space.X, fov: cmp.Or(fov, kspace.Point{Y: space.FovY, X: space.FovX})}
	ratio := h.Encoded.FovX / float64(h.Encoded.X) / (space.FovX / float64(space.X))
	if !(ratio > interpolated && ratio < maxSide) {
		return []grid{g}
	}
	measured := g
	measured.height, measured.width = int(math.Round(float64(g.height)/ratio)), int(math.Round(float64(g.width)/ratio))
	return []grid{measured, g}
}

// unitByHeader returns the grid with the unit in which a trajectory ends nearest to its edge, if any is near.
func (g grid) unitByHeader(far kspace.Point, h ismrmrd.Header) (grid, bool) {
	const near = 0.15 // as a share of the way to the edge
	least := near
	for _, u := range g.units(h) {
		miss := max(math.Abs(2*far.Y*u.steps.Y/float64(g.height)-1), math.Abs(2*far.X*u.steps.X/float64(g.width)-1))
		if miss < least {
			least, g.unit, g.name = miss, u.steps, u.name
		}
	}
	return g, least < near
}

// resized returns a grid with another number of the same pixels.
func (g grid) resized(height, width int) grid {
	down, across := float64(height)/float64(g.height), float64(width)/float64(g.width)
	g.height, g.width = height, width
	g.unit = kspace.Point{Y: down * g.unit.Y, X: across * g.unit.X}
	g.fov = kspace.Point{Y: down * g.fov.Y, X: across * g.fov.X}
	return g
}

// unit is one that trajectories come in, and the steps of a grid that it makes.
type unit struct {
	name  string
	steps kspace.Point
}

func (g grid) units(h ismrmrd.Header) []unit {
	encoded := kspace.Point{Y: h.Recon.FovY / h.Encoded.FovY, X: h.Recon.FovX / h.Encoded.FovX}
	return []unit{
		{"cycles a pixel, within ±0.5", g.size()},
		{"radians a pixel", times(g.size(), 1/(2*math.Pi))},
		{"1/FOV", kspace.Point{Y: 1, X: 1}},
		{"1/FOV of the encoded space", encoded},
		{"1/FOV of the oversampled readout", kspace.Point{Y: encoded.X, X: encoded.X}},
		{"1/m", times(g.fov, 1.0/millimetres)},
		{"radians a metre", times(g.fov, 1/(2*math.Pi*millimetres))},
		{"1/mm", g.fov},
	}
}

// unitByReach goes by how far a trajectory reaches, and by the spacing along its readouts.
// In units of 1/FOV that is at most 1, and nearly always 1 or a half.
func (g *grid) unitByReach(far kspace.Point, spacing float64) error {
	const widest = 1.25
	size, farthest, metres := g.size(), max(far.Y, far.X), times(g.fov, 1.0/millimetres)
	near := func(a, b, share float64) bool { return math.Abs(a-b) <= share*b }
	usual := func(spacing float64) bool { return near(spacing, 1, 0.01) || near(spacing, 0.5, 0.01) }
	g.unit = kspace.Point{Y: 1, X: 1}
	switch sized := g.height > 0; {
	case sized && farthest < 0.501:
		g.unit = size
	case sized && farthest > 0.9*math.Pi && farthest < 1.001*math.Pi:
		g.unit = times(size, 1/(2*math.Pi))
	case !(farthest > 4):
		return fault.Errorf("its trajectory reaches %g, but BART's convention runs to ± half the matrix size; "+
			"if it runs to ±0.5, or to ±π in radians, pass that size with %s", farthest, optionSize)
	case sized && near(2*farthest, max(size.Y, size.X), 0.1):
	case metres.Y > 0 && (!usual(spacing) || usual(spacing*metres.Y)):
		g.unit, g.name = metres, "1/m"
	case spacing > widest:
		return fault.Errorf(
			"its trajectory's samples lie %.3g apart along a readout, too far for BART's unit of 1/FOV; "+
				"if it is in 1/m, pass the field of view with %s", spacing, optionFOV)
	}
	return nil
}
