package linop

import (
	"math"

	"example.com/kgr/kgrlib/kspace"
)

// Differences takes each set to two planes: the step to the next row, and the
// step to the next column. The image wraps around.
func Differences(sets, height, width int) Transform {
	eachPixel := func(visit func(i, below, right int)) {
		for y := range height {
			under := (y + 1) % height * width
			for x := range width {
				visit(y*width+x, under+x, y*width+(x+1)%width)
			}
		}
	}
	forward := func(x *kspace.ComplexImage) *Coefficients {
		c := newCoefficients(2*sets, height, width)
		for set := range sets {
			plane, down, across := x.Set(set), c.Plane(2*set), c.Plane(2*set+1)
			eachPixel(func(i, below, right int) {
				down[i] = plane[below] - plane[i]
				across[i] = plane[right] - plane[i]
			})
		}
		return c
	}
	adjoint := func(c *Coefficients) *kspace.ComplexImage {
		x := kspace.NewComplexImage(sets, height, width)
		for set := range sets {
			plane, down, across := x.Set(set), c.Plane(2*set), c.Plane(2*set+1)
			eachPixel(func(i, below, right int) {
				plane[i] -= down[i] + across[i]
				plane[below] += down[i]
				plane[right] += across[i]
			})
		}
		return x
	}
	return Transform{
		label: new("Differences"), in: pixels(sets, height, width), out: coefficients(2*sets, height, width),
		forward: forward, adjoint: adjoint, bound: math.Sqrt(8), err: checkSides(sets, height, width),
	}
}
