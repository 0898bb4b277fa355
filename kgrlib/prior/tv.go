package prior

import (
	"math"

	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/kspace"
)

// totalVariation is R(x) = Weight·Σ √(|∂y x|² + |∂x x|²), with the steps of linop.Differences.
type totalVariation struct{ Weight float64 }

// TV returns the isotropic total variation.
func TV(weight float64) Proximal { return totalVariation{weight} }

// Start returns a step that takes a few projected gradients on the dual
// problem. It keeps the dual from call to call, so it converges with the solver.
func (p totalVariation) Start(like *kspace.ComplexImage) (Step, error) {
	if err := checkWeight(p.Weight); err != nil {
		return nil, err
	}
	down, across := kspace.ZerosLike(like), kspace.ZerosLike(like)
	return Denoiser(func(x *kspace.ComplexImage, length float64) *kspace.ComplexImage {
		par.For(x.Sets, func(_, set int) {
			dual{x.Set(set), down.Set(set), across.Set(set), x.Width}.improve(length * p.Weight)
		})
		return x
	}).Start(like)
}

// dual is one periodic image, and the dual vector at each of its pixels.
type dual struct {
	x, down, across []complex64
	width           int
}

func (d dual) eachPixel(visit func(i, below, right int)) {
	for row := 0; row < len(d.x); row += d.width {
		under := (row + d.width) % len(d.x)
		for c := range d.width - 1 {
			visit(row+c, under+c, row+c+1)
		}
		visit(row+d.width-1, under+d.width-1, row)
	}
}

// diverge adds the divergence of one dual vector to the image.
func (d dual) diverge(i, below, right int, down, across complex64) {
	d.x[i] += down + across
	d.x[below] -= down
	d.x[right] -= across
}

// improve sweeps in Gauss-Seidel order, which allows a longer step. No dual vector grows beyond radius.
func (d dual) improve(radius float64) {
	const sweeps, step = 4, 1.0 / 3
	d.eachPixel(func(i, below, right int) { d.diverge(i, below, right, d.down[i], d.across[i]) })
	for range sweeps {
		d.eachPixel(func(i, below, right int) {
			down := d.down[i] + scale(step, d.x[below]-d.x[i])
			across := d.across[i] + scale(step, d.x[right]-d.x[i])
			if length := power(down) + power(across); length > radius*radius {
				shrink := float32(radius / math.Sqrt(length))
				down, across = scale(shrink, down), scale(shrink, across)
			}
			d.diverge(i, below, right, down-d.down[i], across-d.across[i])
			d.down[i], d.across[i] = down, across
		})
	}
}
