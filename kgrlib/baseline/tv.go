package baseline

import (
	"cmp"
	"context"
	"math"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
)

// CSTV minimises ½‖M·F·S·x − y‖² + λ·TV(x), with isotropic total variation
// and one set of maps from the 24×24 centre, by 200 ISTA iterations. λ is
// o.Weight, or 0.001, for data whose image peaks at 1.
func CSTV(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return totalVariation(ctx, scan, o, 1, false)
}

// CSTVTuned is CSTV with what the paper's setting lacks on real scans: FISTA,
// so that 200 iterations converge, and a second set of maps for a folded object.
func CSTVTuned(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return totalVariation(ctx, scan, o, 2, true)
}

func totalVariation(ctx context.Context, scan *kspace.Scan, o kgrlib.Options, sets int, accelerate bool) (*kgrlib.Result, error) {
	return run(scan, o, func(s *kspace.Scan, _ *kgrlib.Result) (*kspace.Scan, error) {
		a, err := newSense(ctx, "CS-TV", s, sets)
		if err != nil {
			return nil, err
		}
		dualY, dualX := a.zeros(), a.zeros()
		return a.descend(ctx, o.Observer.As("CS-TV"), cmp.Or(o.Iterations, 200), accelerate, func(_, set int, x []complex64) {
			denoiseTV(x, dualY[set], dualX[set], a.W, float32(cmp.Or(o.Weight, 0.001)), 4)
		})
	})
}

// denoiseTV replaces the periodic image x with the minimiser of
// ½‖u − x‖² + weight·TV(u), by projected gradients on the dual (py, px), which
// the caller keeps from one call to the next.
func denoiseTV(x, py, px []complex64, width int, weight float32, iterations int) {
	n := len(x)
	// shift adds the divergence of one dual vector to x.
	shift := func(i, right, below int, dy, dx complex64) {
		x[i] += dy + dx
		x[below] -= dy
		x[right] -= dx
	}
	each := func(visit func(i, right, below int)) {
		for row := 0; row < n; row += width {
			under := (row + width) % n
			for c := range width - 1 {
				visit(row+c, row+c+1, under+c)
			}
			visit(row+width-1, row, under+width-1)
		}
	}
	each(func(i, right, below int) { shift(i, right, below, py[i], px[i]) })
	for range iterations { // in Gauss-Seidel order, which allows a longer step
		each(func(i, right, below int) {
			y, z := py[i]+scale(1.0/3, x[below]-x[i]), px[i]+scale(1.0/3, x[right]-x[i])
			if norm := power(y) + power(z); norm > weight*weight {
				shrink := weight / float32(math.Sqrt(float64(norm)))
				y, z = scale(shrink, y), scale(shrink, z)
			}
			shift(i, right, below, y-py[i], z-px[i])
			py[i], px[i] = y, z
		})
	}
}
