package sampling

import (
	"fmt"
	"math"

	"example.com/kgr/internal/nufft"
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
	return nufft.Sample(full, points), nil
}
