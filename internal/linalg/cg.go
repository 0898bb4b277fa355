package linalg

import (
	"context"
	"math"

	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// Operator sets dst from src, each a stack of arrays.
type Operator func(dst, src []vec.Complex)

// CG is the preconditioned conjugate-gradient method. It takes real inner
// products, so an operator need only be linear over the reals.
type CG struct {
	// Stepped, if not nil, is called after each step, counted from 1.
	Stepped func(step int)

	r, p, q []vec.Complex
	z       []vec.Complex // one block for each worker
	sums    []float64
	spoilt  bool
}

const cgBlock = 2048

// cgRounding is the relative residual that rounding alone leaves. On a singular matrix, further steps would blow it up.
const cgRounding = 1e-6

// NewCG returns a solver for stacks of count arrays of length n.
func NewCG(count, n int) *CG {
	return &CG{
		r: vec.MakeMany(count, n), p: vec.MakeMany(count, n), q: vec.MakeMany(count, n), z: vec.MakeMany(par.Workers(), cgBlock),
		sums: make([]float64, count*((n+cgBlock-1)/cgBlock)),
	}
}

// span is a block of one array of a stack, and the worker that has it.
type span struct{ worker, k, lo, hi int }

func (s span) of(stack []vec.Complex) vec.Complex { return stack[s.k].Slice(s.lo, s.hi) }

// sum adds f over all blocks, in an order that threads cannot change.
func (c *CG) sum(f func(span) float64) float64 {
	n, blocks := len(c.r[0].Re), len(c.sums)/len(c.r)
	par.For(len(c.sums), func(worker, i int) {
		lo := i % blocks * cgBlock
		c.sums[i] = f(span{worker, i / blocks, lo, min(n, lo+cgBlock)})
	})
	sum := floats.Sum(c.sums)
	c.spoilt = c.spoilt || math.IsNaN(sum) || math.IsInf(sum, 0)
	return sum
}

// Finite says that no solve has met NaN or Inf.
func (c *CG) Finite() bool { return !c.spoilt }

// Solve moves x towards the solution of a·x = b. The preconditioner is the
// diagonal scale, or none if that is nil.
func (c *CG) Solve(ctx context.Context, a Operator, scale [][]float32, x, b []vec.Complex, steps int) error {
	scaled := func(s span, stack []vec.Complex) vec.Complex {
		if scale == nil {
			return s.of(stack)
		}
		z := c.z[s.worker].Slice(0, s.hi-s.lo)
		z.Weigh(scale[s.k][s.lo:], s.of(stack))
		return z
	}
	z := func(s span) vec.Complex { return scaled(s, c.r) }
	solved := cgRounding * cgRounding * c.sum(func(s span) float64 { return s.of(b).RealDot(scaled(s, b)) })
	a(c.q, x)
	var alpha, beta float32
	rz := c.sum(func(s span) float64 {
		s.of(c.r).Combine(1, s.of(b), -1, s.of(c.q))
		return s.of(c.r).RealDot(z(s))
	})
	turn := func(s span) float64 {
		s.of(c.p).Combine(1, z(s), beta, s.of(c.p))
		return 0
	}
	bend := func(s span) float64 { return s.of(c.p).RealDot(s.of(c.q)) }
	move := func(s span) float64 {
		s.of(x).Combine(1, s.of(x), alpha, s.of(c.p))
		s.of(c.r).Combine(1, s.of(c.r), -alpha, s.of(c.q))
		return s.of(c.r).RealDot(z(s))
	}
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		c.sum(turn)
		a(c.q, c.p)
		curvature := c.sum(bend)
		if !(rz > solved && curvature > 0) {
			break
		}
		alpha = float32(rz / curvature)
		next := c.sum(move)
		rz, beta = next, float32(next/rz)
		if c.Stepped != nil {
			c.Stepped(step + 1)
		}
	}
	return ctx.Err()
}
