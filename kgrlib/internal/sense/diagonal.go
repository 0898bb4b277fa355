package sense

import (
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// Diagonal returns that of the normal operator in k-space, on the transposed
// grid, for each plane of the image: the density of the samples, blurred by the maps.
func (n *Normal) Diagonal() [][]float32 {
	diagonal := make([][]float32, n.Planes())
	for i := range diagonal {
		diagonal[i] = vec.Make(n.grid.Len())
	}
	for t, f := range n.Frames {
		density, blur := f.Stage.Density(f.Stage.Pick(f.Weights)), f.Maps.blur()
		par.For(len(blur), func(_, set int) {
			plan := fft.Borrow(n.grid)
			defer plan.Release()
			own := blurred(plan, density, blur[set])
			if n.Basis == nil {
				copy(diagonal[t*n.Sets+set], own)
				return
			}
			for k, z := range n.Basis[t] {
				sum := diagonal[k*n.Sets+set]
				vec.Combine(sum, 1, sum, real(z)*real(z)+imag(z)*imag(z), own)
			}
		})
	}
	return diagonal
}

// blurred returns its result in the plan's spare array.
func blurred(plan *fft.Plan, density []float32, blur vec.Complex) []float32 {
	x := plan.Spare()
	copy(x.Re, density)
	clear(x.Im)
	plan.Inverse(x, x)
	x.ConjMul(blur, x)
	plan.Spectrum(x, fft.From(x))
	for i, v := range x.Re {
		x.Re[i] = max(0, v)
	}
	return x.Re
}

// autocorrelation is that of each set of maps, scaled for the two transforms of blurred.
func (m *Maps) autocorrelation() []vec.Complex {
	blur, size := vec.MakeMany(len(m.Sets), m.Len()), float32(m.H*m.W)
	par.For(len(blur), func(_, set int) {
		plan := fft.Borrow(m.Grid)
		defer plan.Release()
		k, power := plan.Spare(), blur[set]
		for _, coil := range m.Sets[set] {
			plan.Spectrum(k, fft.From(coil))
			vec.MulAdd(power.Re, k.Re, k.Re)
			vec.MulAdd(power.Re, k.Im, k.Im)
		}
		power.Scale(1 / size / size / size)
		plan.Restore(fft.Into(power), power)
	})
	return blur
}
