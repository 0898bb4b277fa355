package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/prior"
)

// FISTA alternates a gradient step on the misfit with the prior's proximal
// step, with momentum (Beck and Teboulle, 2009). Its steps
// have the length 1/‖A‖².
func FISTA[Y kspace.Array](
	ctx context.Context, a linop.Operator[*kspace.ComplexImage, Y], y Y, p prior.Proximal, s Options,
) (*kspace.ComplexImage, error) {
	t := 1.0
	return descend(ctx, "FISTA", a, y, p, s, func() float64 {
		before := t
		t = (1 + math.Sqrt(1+4*t*t)) / 2
		return (before - 1) / t
	})
}

// ISTA is FISTA without momentum: slower, but steadier with a denoiser that is no proximal step.
func ISTA[Y kspace.Array](
	ctx context.Context, a linop.Operator[*kspace.ComplexImage, Y], y Y, p prior.Proximal, s Options,
) (*kspace.ComplexImage, error) {
	return descend(ctx, "ISTA", a, y, p, s, func() float64 { return 0 })
}

func descend[Y kspace.Array](
	ctx context.Context, name string, a linop.Operator[*kspace.ComplexImage, Y], y Y,
	p prior.Proximal, s Options, momentum func() float64,
) (*kspace.ComplexImage, error) {
	rhs, x, err := begin(ctx, a, y, s)
	if err != nil {
		return nil, err
	}
	proximal, err := start(p, rhs)
	if err != nil {
		return nil, err
	}
	length := math.Pow(a.Norm(rhs), -2)
	ahead, moved := kspace.Copy(x), kspace.ZerosLike(rhs)
	worst := max(0, excess(x, a.Normal(x), rhs))
	for step := 1; step <= s.Iterations; step++ {
		for i, z := range a.Normal(ahead).Data {
			moved.Data[i] = ahead.Data[i] - scale(length, z-rhs.Data[i])
		}
		next, err := proximal(ctx, moved, length)
		if err := cmp.Or(err, checkStep(next, rhs)); err != nil {
			return nil, fmt.Errorf("iteration %d: %w", step, err)
		}
		carry := momentum()
		for i, z := range next.Data {
			ahead.Data[i] = z + scale(carry, z-x.Data[i])
			x.Data[i] = z
		}
		report(s, name, step, s.Iterations, func() *kspace.ComplexImage { return kspace.Copy(x) })
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	if !(excess(x, a.Normal(x), rhs) <= worst) {
		return nil, errDiverged
	}
	return x, nil
}

func start(p prior.Proximal, like *kspace.ComplexImage) (step prior.Step, err error) {
	if p != nil {
		step, err = p.Start(kspace.ZerosLike(like))
	}
	if err == nil && step == nil {
		err = errors.New("there is no prior; give one, or use solve.CG")
	}
	return step, err
}

func checkStep(next, like *kspace.ComplexImage) error {
	if next == nil || !slices.Equal(next.Shape(), like.Shape()) || len(next.Data) != len(like.Data) {
		return fmt.Errorf("the prior must return %v, as it was given", like)
	}
	if !vec.Finite(next.Data) {
		return errDiverged
	}
	return nil
}

// excess is ‖A·x − y‖² less ‖y‖², which is what a black image scores.
func excess(x, normal, rhs *kspace.ComplexImage) (sum float64) {
	for i, z := range x.Data {
		sum += real(complex128(complex(real(z), -imag(z))) * (complex128(normal.Data[i]) - 2*complex128(rhs.Data[i])))
	}
	return sum
}

func scale(p float64, z complex64) complex64 { return complex(float32(p)*real(z), float32(p)*imag(z)) }
