package linalg

import (
	"context"

	"example.com/kgr/internal/backends/par"
	"example.com/kgr/internal/backends/vec"
)

// Operator sets dst from src, each a stack of arrays.
type Operator func(dst, src []vec.Complex)

// CG is the preconditioned conjugate-gradient method. It takes real inner
// products, so an operator need only be linear over the reals.
type CG struct {
	r, z, p, q []vec.Complex
	sums       []float64
}

const cgBlock = 8192

// NewCG returns a solver for stacks of count arrays of length n.
func NewCG(count, n int) *CG {
	return &CG{
		r: vec.MakeMany(count, n), z: vec.MakeMany(count, n), p: vec.MakeMany(count, n), q: vec.MakeMany(count, n),
		sums: make([]float64, (n+cgBlock-1)/cgBlock),
	}
}

// sum adds f over blocks of every array, in an order that threads cannot change.
func (c *CG) sum(f func(k, lo, hi int) float64) (total float64) {
	par.Blocks(len(c.r[0].Re), cgBlock, func(_, lo, hi int) {
		c.sums[lo/cgBlock] = 0
		for k := range c.r {
			c.sums[lo/cgBlock] += f(k, lo, hi)
		}
	})
	for _, s := range c.sums {
		total += s
	}
	return total
}

func (c *CG) dot(x, y []vec.Complex) float64 {
	return c.sum(func(k, lo, hi int) float64 { return x[k].Slice(lo, hi).RealDot(y[k].Slice(lo, hi)) })
}

func (c *CG) combine(dst []vec.Complex, p float64, x []vec.Complex, q float64, y []vec.Complex) {
	c.sum(func(k, lo, hi int) float64 {
		dst[k].Slice(lo, hi).Combine(float32(p), x[k].Slice(lo, hi), float32(q), y[k].Slice(lo, hi))
		return 0
	})
}

// Solve moves x towards the solution of a·x = b. precondition may be nil.
func (c *CG) Solve(ctx context.Context, a, precondition Operator, x, b []vec.Complex, steps int) error {
	a(c.q, x)
	c.combine(c.r, 1, b, -1, c.q)
	last := 0.0
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		z := c.r
		if precondition != nil {
			z = c.z
			precondition(z, c.r)
		}
		rz, beta := c.dot(c.r, z), 0.0
		if step > 0 {
			beta = rz / last
		}
		c.combine(c.p, 1, z, beta, c.p)
		a(c.q, c.p)
		curvature := c.dot(c.p, c.q)
		if !(rz > 0 && curvature > 0) { // solved to rounding
			break
		}
		c.combine(x, 1, x, rz/curvature, c.p)
		c.combine(c.r, 1, c.r, -rz/curvature, c.q)
		last = rz
	}
	return ctx.Err()
}
