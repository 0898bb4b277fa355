package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/prior"
)

// CG solves (AᴴA + damping)·x = Aᴴy by conjugate gradients, from x = 0. With no
// damping, stopping early is what keeps the noise down.
func CG[X, Y kspace.Array](
	ctx context.Context, a linop.Operator[X, Y], y Y, damping float64, s Options,
) (x X, err error) {
	if !(damping >= 0) || math.IsInf(damping, 0) {
		return x, fmt.Errorf("the damping is %g; give a finite number of 0 or more", damping)
	}
	rhs, err := begin(ctx, a, y, s)
	if err != nil {
		return x, err
	}
	e := newEquations(rhs, kspace.ZerosLike(rhs))
	e.cg.Stepped = func(step int) { report(s, "CG", step, s.Iterations, e.solution) }
	return e.solve(ctx, s.Iterations, damping, a.Normal)
}

// Reweighted is iteratively reweighted least squares. Each of some rounds asks
// the prior for its weights B at the current image, and then takes s.Iterations
// CG steps on (AᴴA + BᴴB)·x = Aᴴy. The observer hears of each round.
func Reweighted[Y kspace.Array](
	ctx context.Context, a linop.Operator[*kspace.ComplexImage, Y], y Y, p prior.Reweighable, rounds int, s Options,
) (*kspace.ComplexImage, error) {
	if p == nil || rounds < 1 {
		return nil, errors.New("reweighting needs a prior, and at least one round")
	}
	// Unlike Aᴴy, one step of least squares has the image's scale whatever that of A.
	x, err := CG(ctx, a, y, 0, Iterations(min(1, s.Iterations)))
	if err != nil {
		return nil, err
	}
	e := newEquations(a.Adjoint(y), x)
	for round := 1; round <= rounds; round++ {
		b, err := p.Reweigh(x)
		if err = cmp.Or(err, b.H().Fits(x)); err != nil {
			return nil, err
		}
		if x, err = e.solve(ctx, s.Iterations, 0, a.Normal, b.Normal); err != nil {
			return nil, err
		}
		report(s, "reweighting", round, rounds, e.solution)
	}
	return x, nil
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

// solve takes some steps on the matrix that is damping plus the sum of the terms.
func (e *equations[X]) solve(ctx context.Context, steps int, damping float64, terms ...func(X) X) (none X, err error) {
	finite := true
	matrix := func(dst, src []vec.Complex) {
		get(e.scratch.Values(), 1, src[0])
		dst[0].Combine(float32(damping), src[0], 0, src[0])
		for _, term := range terms {
			values := term(e.scratch).Values()
			finite = finite && vec.Finite(values)
			add(dst[0], 1, values)
		}
	}
	if err := e.cg.Solve(ctx, matrix, nil, e.x, e.rhs, steps); err != nil {
		return none, err
	}
	x := e.solution()
	if !finite || !vec.Finite(x.Values()) {
		return none, errDiverged
	}
	return x, nil
}
