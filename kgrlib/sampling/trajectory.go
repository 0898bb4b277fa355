package sampling

import (
	"fmt"
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/nufft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// Spokes simulates a radial scan of a fully sampled one: evenly spaced spokes
// through the centre, sampled twice as finely as the grid, and not rasterised.
func Spokes(full *kspace.Scan, spokes int) (*kspace.Samples, error) {
	if err := full.Check(); err != nil {
		return nil, err
	}
	if spokes < 1 || spokes > 1<<14 {
		return nil, fmt.Errorf("a scan cannot have %d spokes; give 1 to 16384", spokes)
	}
	var points []kspace.Point
	n := 2 * max(full.Height, full.Width)
	for s := range spokes {
		y, x := math.Sincos(math.Pi * float64(s) / float64(spokes))
		for i := range n {
			t := (float64(i)+0.5)/float64(n) - 0.5
			points = append(points, kspace.Point{Y: float64(full.Height/2) + t*y*float64(full.Height), X: float64(full.Width/2) + t*x*float64(full.Width)})
		}
	}
	return At(full, points)
}

// Spiral simulates a spiral scan of a fully sampled one: one arm that winds
// evenly from the centre to the edge, with at most half a sample between its points.
func Spiral(full *kspace.Scan, turns int) (*kspace.Samples, error) {
	if err := full.Check(); err != nil {
		return nil, err
	}
	side := max(full.Height, full.Width)
	if turns < 1 || turns > side {
		return nil, fmt.Errorf("a spiral on this grid cannot have %d turns; give 1 to %d", turns, side)
	}
	points := make([]kspace.Point, int(2*math.Pi*float64(side*turns+side)))
	for i := range points {
		t := float64(i) / float64(len(points))
		y, x := math.Sincos(2 * math.Pi * float64(turns) * t)
		points[i].Y = float64(full.Height/2) + t*y*float64(full.Height)/2
		points[i].X = float64(full.Width/2) + t*x*float64(full.Width)/2
	}
	return At(full, points)
}

// At returns the values of a Cartesian k-space at any points, by sinc interpolation. That takes its
// image to lie within the field of view.
func At(full *kspace.Scan, points []kspace.Point) (*kspace.Samples, error) {
	if err := full.Check(); err != nil {
		return nil, err
	}
	// Zeros around the scan keep its opposite edges apart.
	g := nufft.Padded(full.Height, full.Width)
	top, left := g.H/2-full.Height/2, g.W/2-full.Width/2
	placed := make([]nufft.Point, len(points))
	for i, p := range points {
		if !(math.Abs(p.Y-float64(full.Height/2)) <= float64(full.Height) && math.Abs(p.X-float64(full.Width/2)) <= float64(full.Width)) {
			return nil, fmt.Errorf("point %d, at (%g, %g), is far outside the %d×%d grid; give its rows and columns", i, p.Y, p.X, full.Height, full.Width)
		}
		placed[i] = nufft.Point{Y: p.Y + float64(top), X: p.X + float64(left)}
	}
	out := &kspace.Samples{Coils: full.Coils, Height: full.Height, Width: full.Width, Points: points}
	out.Data = make([]complex64, full.Coils*len(points))
	plan, ffts := nufft.New(g, placed), fft.PerWorker(g)
	par.For(full.Coils, func(worker, c int) {
		image := vec.MakeComplex(g.Len())
		g.Put(image, full.Coil(c), full.Width, top, left, g.Unitary())
		ffts[worker].Inverse(image, image)
		plan.Forward(out.Coil(c), image)
	})
	return out, nil
}
