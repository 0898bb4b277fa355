package solve

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// CG solves (AᴴA + damping)·x = Aᴴy by conjugate gradients. With no damping,
// stopping early is what keeps the noise down.
func CG[X, Y kspace.Array](
	ctx context.Context, a linop.Operator[X, Y], y Y, damping float64, s Options,
) (x X, err error) {
	if !(damping >= 0) || math.IsInf(damping, 0) {
		return x, fmt.Errorf("the damping is %g; give a finite number of 0 or more", damping)
	}
	rhs, x, err := begin(ctx, a, y, s)
	if err != nil {
		return x, err
	}
	e := newEquations(rhs, x)
	e.cg.Stepped = func(step int) { report(s, "CG", step, s.Iterations, e.solution) }
	return e.solve(ctx, s.Iterations, damping, a.Normal)
}

// equations is a linear system on the vector kernels. It is scaled to a peak of
// 1, so that its sums of squares neither overflow nor vanish.
type equations[X kspace.Array] struct {
	cg      *linalg.CG
	x, rhs  []vec.Complex
	unit    float64
	scratch X
}

func newEquations[X kspace.Array](rhs, start X) *equations[X] {
	n := vec.Pad(len(rhs.Values()))
	e := &equations[X]{cg: linalg.NewCG(1, n), x: vec.MakeMany(1, n), rhs: vec.MakeMany(1, n), scratch: kspace.ZerosLike(rhs)}
	e.unit = cmp.Or((&kspace.Scan{Data: rhs.Values()}).Peak(), 1)
	add(e.rhs[0], 1/e.unit, rhs.Values())
	add(e.x[0], 1/e.unit, start.Values())
	return e
}

func add(dst vec.Complex, factor float64, src []complex64) {
	for i, z := range src {
		dst.Re[i] += float32(factor * float64(real(z)))
		dst.Im[i] += float32(factor * float64(imag(z)))
	}
}

func get(dst []complex64, factor float64, src vec.Complex) {
	for i := range dst {
		dst[i] = complex(float32(factor*float64(src.Re[i])), float32(factor*float64(src.Im[i])))
	}
}

func (e *equations[X]) solution() X {
	x := kspace.ZerosLike(e.scratch)
	get(x.Values(), e.unit, e.x[0])
	return x
}

// solve takes some steps on the matrix that is damping plus a normal operator.
func (e *equations[X]) solve(ctx context.Context, steps int, damping float64, normal func(X) X) (none X, err error) {
	matrix := func(dst, src []vec.Complex) {
		get(e.scratch.Values(), 1, src[0])
		dst[0].Combine(float32(damping), src[0], 0, src[0])
		add(dst[0], 1, normal(e.scratch).Values())
	}
	if err := e.cg.Solve(ctx, matrix, nil, e.x, e.rhs, steps); err != nil {
		return none, err
	}
	x := e.solution()
	if !e.cg.Finite() || !vec.Finite(x.Values()) {
		return none, errDiverged
	}
	return x, nil
}
