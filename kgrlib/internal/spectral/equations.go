package spectral

import (
	"cmp"
	"context"
	"sync"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// Equations is (AᴴA + a penalty)·x = Aᴴy, and its estimate of x.
type Equations struct {
	Estimate
	misfit         Misfit
	rhs, before    []vec.Complex // before is x a round ago
	out            []vec.Complex // pixels
	preconditioner [][]float32
	cg             *linalg.CG
}

// New returns the equations for some Aᴴy, with a first estimate. Measure completes them.
func New(start, rhs *kspace.ComplexImage) *Equations {
	const headroom = 1024 // keeps the squares of faint values from becoming denormal
	g := fft.Grid{H: start.Height, W: start.Width}
	planes := func() []vec.Complex { return vec.MakeMany(start.Sets, g.Len()) }
	e := &Equations{rhs: planes(), out: planes(), cg: linalg.NewCG(start.Sets, g.Len())}
	e.Estimate = Estimate{Grid: g, Planes: planes(), in: planes()}
	e.Unit = cmp.Or(peak(start), peak(rhs), 1) / headroom
	e.load(e.Planes, start)
	e.load(e.rhs, rhs)
	e.before = vec.Clone(e.Planes)
	for range start.Sets {
		e.preconditioner = append(e.preconditioner, vec.Make(g.Len()))
	}
	return e
}

func peak(x *kspace.ComplexImage) float64 { return (&kspace.Scan{Data: x.Data}).Peak() }

// Measure sets AᴴA.
func (e *Equations) Measure(misfit Misfit) {
	e.misfit, e.Density = misfit, sync.OnceValue(misfit.Diagonal)
}

// Moved is the mean squared change of a pixel, summed over the planes, since the last call of Extrapolate.
func (e *Equations) Moved() float64 {
	sum, move := 0.0, e.out[0]
	for i, plane := range e.Planes {
		move.Combine(1, plane, -1, e.before[i])
		sum += move.RealDot(move)
	}
	return sum * e.Unit * e.Unit / float64(e.Grid.H*e.Grid.W)
}

// Extrapolate moves the estimate on by a share of its move since the last call.
func (e *Equations) Extrapolate(share float32) {
	par.For(len(e.Planes), func(_, i int) { e.before[i].Combine(1+share, e.Planes[i], -share, e.before[i]) })
	e.Planes, e.before = e.before, e.Planes
}

// Solve takes some steps of conjugate gradients. It says whether all went well, with no NaN or Inf.
func (e *Equations) Solve(ctx context.Context, steps int, p Penalty) (finite bool, err error) {
	matrix := func(dst, src []vec.Complex) { e.Apply(dst, src, p) }
	if err := e.cg.Solve(ctx, matrix, e.precondition(p), e.Planes, e.rhs, steps); err != nil {
		return false, err
	}
	return e.cg.Finite(), nil
}

// precondition returns the inverse of the matrix's diagonal, or nil if that is not known.
func (e *Equations) precondition(p Penalty) [][]float32 {
	const ridge = 1e-3
	if p.Diagonal == nil {
		return nil
	}
	density, ones := e.Density(), e.in[0].Re
	par.For(len(density), func(_, i int) { vec.Affine(e.preconditioner[i], 1, density[i], ridge) })
	p.Diagonal(e.preconditioner)
	clear(ones)
	vec.Affine(ones, 0, ones, 1)
	par.For(len(density), func(_, i int) { vec.Div(e.preconditioner[i], ones, e.preconditioner[i]) })
	return e.preconditioner
}

// Apply sets dst to the matrix times src. The FFTs are long jobs, so the penalty's layers fill the time beside them.
func (e *Equations) Apply(dst, src []vec.Complex, p Penalty) {
	layers := p.Layers
	beside := func(n int, long func(worker, i int)) {
		var layer Layer
		if len(layers) > 0 {
			layer, layers = layers[0], layers[1:]
		}
		par.Beside(n, long, layer.Jobs, func(worker, job int) { layer.Add(worker, dst, src, job) })
	}
	par.For(len(dst), func(_, i int) { dst[i].Clear() })
	beside(len(dst), func(_, i int) {
		plan := fft.Borrow(e.Grid)
		defer plan.Release()
		plan.Restore(fft.Into(e.in[i]), src[i])
	})
	e.misfit.Apply(e.out, e.in, beside)
	if p.Pixels != nil {
		p.Pixels(e.out, e.in)
	}
	beside(len(dst), func(_, i int) {
		plan := fft.Borrow(e.Grid)
		defer plan.Release()
		plan.Spectrum(e.out[i], fft.From(e.out[i]))
	})
	for len(layers) > 0 {
		beside(0, nil)
	}
	par.Blocks(e.Grid.Len(), e.Grid.StripLen(), func(_, lo, hi int) {
		for i, sum := range dst {
			sum.Slice(lo, hi).Combine(1, sum.From(lo), 1/float32(e.Grid.H*e.Grid.W), e.out[i].From(lo))
		}
	})
}
