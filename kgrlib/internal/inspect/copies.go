package inspect

import (
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// copies counts how often an image's edges come again, evenly spaced along its rows (0) or columns (1).
// In real scans the likeness at any such shift stays below 0.1.
func copies(img *kspace.Image, axis int) int {
	const most, shortest, alike, faintest = 16, 16, 0.2, 1e-6
	size, step := img.Height, img.Width
	if axis == 1 {
		size, step = img.Width, 1
	}
	shifted := func(i, by int) int { return i + ((i/step%size+by)%size-i/step%size)*step }
	edges, whole := make([]float64, len(img.Pix)), 0.0
	for i, p := range img.Pix { // the root lets a faint copy count
		edges[i], whole = math.Sqrt(float64(img.Pix[shifted(i, 2)]))-math.Sqrt(float64(p)), whole+float64(p)
	}
	together := func(by int) (sum float64) {
		for line := range slices.Chunk(edges, size*step) {
			wrap := len(line) - by*step
			sum += floats.Dot(line[:wrap], line[by*step:]) + floats.Dot(line[wrap:], line[:by*step])
		}
		return sum
	}
	own := together(0)
	for count := min(most, size/shortest); count > 1 && own > faintest*whole; count-- {
		if together((size+count/2)/count) > alike*own {
			return count
		}
	}
	return 1
}
