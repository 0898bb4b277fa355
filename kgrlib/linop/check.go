package linop

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/cmplxs"
)

// Check tests an operator on random arrays of the shape of like: that Forward is not zero, that
// Adjoint is its adjoint, that Normal is one after the other, and that Bound holds.
func Check[In, Out kspace.Array](a Operator[In, Out], like In) error {
	const tolerance, trials = 1e-4, 3
	if err := a.fits(like, a.in); err != nil {
		return err
	}
	x := random(like, 1)
	ax := a.Forward(x)
	size := norm(ax)
	if !(size > 0) || math.IsInf(size, 0) {
		return fmt.Errorf("the forward map takes a random array to one with a norm of %g; it must be finite, and not 0",
			size)
	}
	// Between random arrays, a product is only about as large as this. So even one wrong row of many shows.
	for trial := range uint64(trials) {
		y := random(ax, 2+trial)
		usual := size * norm(y) / math.Sqrt(float64(len(y.Values())))
		left, right := cmplxs.Dot(widen(ax), widen(y)), cmplxs.Dot(widen(x), widen(a.Adjoint(y)))
		if !(cmplx.Abs(left-right) <= tolerance*usual) {
			return fmt.Errorf("the adjoint is wrong: ⟨A·x, y⟩ is %.5g, but ⟨x, Aᴴ·y⟩ is %.5g", left, right)
		}
	}
	plain, fused := a.Adjoint(ax), a.Normal(x)
	if err := a.fits(fused, a.in); err != nil {
		return fmt.Errorf("the normal form must return what it takes: %w", err)
	}
	if miss := cmplxs.Distance(widen(fused), widen(plain), 2); !(miss <= tolerance*norm(plain)) {
		return fmt.Errorf("the normal form differs from Aᴴ·A by %.2g of its size", miss/norm(plain))
	}
	if size > (1+tolerance)*a.bound*norm(x) {
		return fmt.Errorf("the operator's norm is at least %.5g, which is above its bound of %.5g", size/norm(x), a.bound)
	}
	return nil
}

// Norm returns Bound or, if that is unknown, an estimate by the power method,
// with a margin. like has the shape of the operator's input.
func (a Operator[In, Out]) Norm(like In) float64 {
	const iterations, margin = 20, 1.03
	if a.bound != unknown {
		return a.bound
	}
	x := random(like, 3)
	size := norm(x)
	for i := 0; i < iterations && size > 0; i++ {
		next := a.Normal(x).Values()
		for j, z := range next {
			x.Values()[j] = scale(float32(1/size), z)
		}
		size = norm(x)
	}
	return margin * math.Sqrt(size)
}

func random[T kspace.Array](like T, seed uint64) T {
	x, rng := kspace.ZerosLike(like), rand.New(rand.NewPCG(seed, 0x6c696e6f70))
	for i := range x.Values() {
		x.Values()[i] = complex64(complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	return x
}

func widen(x kspace.Array) []complex128 {
	wide := make([]complex128, len(x.Values()))
	for i, z := range x.Values() {
		wide[i] = complex128(z)
	}
	return wide
}

func norm(x kspace.Array) float64 { return cmplxs.Norm(widen(x), 2) }
