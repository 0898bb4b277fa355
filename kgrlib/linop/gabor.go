package linop

import (
	"cmp"

	"example.com/kgr/internal/fft"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/kspace"
)

// Gabor takes each set to its coefficients on a lattice. Each window has a tile
// of 64×64, at its place in k-space, that is a small image of what lies in that
// band. The adjoint is the inverse.
func Gabor(atoms *Lattice, sets, height, width int) Transform {
	if err := cmp.Or(atoms.Check(), checkSides(sets, height, width)); err != nil {
		return Transform{err: err}
	}
	side := func(n int) int { return max(gabor.Side, (n+gabor.Hop-1)/gabor.Hop*gabor.Hop) }
	frame, err := (*gabor.Lattice)(atoms).On(fft.Grid{H: side(height), W: side(width)})
	if err != nil {
		return Transform{err: err}
	}
	rows, columns := frame.Mosaic()
	forward := func(x *kspace.ComplexImage) *Coefficients {
		k := (&kspace.CoilImages{Coils: sets, Height: height, Width: width, Data: x.Data}).KSpace()
		c := newCoefficients(sets, rows, columns)
		for set := range sets {
			frame.Analyse(c.Plane(set), k.Coil(set), width)
		}
		return c
	}
	adjoint := func(c *Coefficients) *kspace.ComplexImage {
		k := kspace.New(sets, height, width)
		for set := range sets {
			frame.Synthesise(k.Coil(set), c.Plane(set), width)
		}
		return &kspace.ComplexImage{Sets: sets, Height: height, Width: width, Data: k.Images().Data}
	}
	return Transform{
		label: new("Gabor"), in: pixels(sets, height, width), out: coefficients(sets, rows, columns),
		forward: forward, adjoint: adjoint, bound: 1,
	}
}
