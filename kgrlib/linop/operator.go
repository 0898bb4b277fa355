// Package linop holds the linear operators of MRI. A scanner measures
//
//	y = Sampling · FFT · Coils · x
//
// of an image x; Sense is that product in one piece. Wavelets, Differences and
// Gabor take an image to coefficients, of which a prior expects few to be large.
//
// An operator made from bad input carries the error: Err and the solvers return
// it. Applying such an operator, or any operator to an array of the wrong
// shape, panics. No operator changes its input, and all are safe for concurrent use.
package linop

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// Operator is a linear map A from one kind of array to another.
type Operator[In, Out kspace.Array] struct {
	in, out []int // the shapes
	forward func(In) Out
	adjoint func(Out) In
	normal  func(In) In // nil unless there is a fused form
	bound   float64
	err     error

	// These two let Chain keep a fused form under a weight for each sample.
	sampleWeights []float32                           // AᴴA on one coil's values, if A only weighs them
	weighted      func(weights []float32) func(In) In // returns Aᴴ·W·A
}

// New returns an operator of your own, on arrays of the shape of like. Check tests it.
func New[In, Out kspace.Array](like In, forward func(In) Out, adjoint func(Out) In) Operator[In, Out] {
	if forward == nil || adjoint == nil {
		return failed[In, Out](errors.New("an operator needs a forward and an adjoint function"))
	}
	out := forward(kspace.ZerosLike(like)).Shape()
	return Operator[In, Out]{in: like.Shape(), out: out, forward: forward, adjoint: adjoint, bound: unknown}
}

// unknown is the bound of an operator whose norm must be estimated.
var unknown = math.Inf(1)

func failed[In, Out kspace.Array](err error) Operator[In, Out] { return Operator[In, Out]{err: err} }

// WithNormal returns the operator with a faster way to compute AᴴA.
func (a Operator[In, Out]) WithNormal(normal func(In) In) Operator[In, Out] {
	a.normal = normal
	return a
}

// Err returns the reason why the operator could not be made, or nil.
func (a Operator[In, Out]) Err() error {
	if a.err == nil && a.forward == nil {
		return errors.New("the operator is empty; make it with a function of package linop")
	}
	return a.err
}

// Fits reports an operator that could not be made, or an array that is not of the shape of its output.
func (a Operator[In, Out]) Fits(y Out) error { return a.fits(y, a.out) }

func (a Operator[In, Out]) fits(x kspace.Array, shape []int) error {
	if err := a.Err(); err != nil {
		return err
	}
	if isNil(x) {
		return errors.New("the operator was given no array")
	}
	if !slices.Equal(x.Shape(), shape) || len(x.Values()) != count(shape) {
		return fmt.Errorf("the operator needs the shape %v, not %v with %d values", shape, x.Shape(), len(x.Values()))
	}
	return nil
}

func (a Operator[In, Out]) mustFit(x kspace.Array, shape []int) {
	if err := a.fits(x, shape); err != nil {
		panic(fmt.Errorf("linop: %w", err))
	}
}

// Forward returns A·x.
func (a Operator[In, Out]) Forward(x In) Out {
	a.mustFit(x, a.in)
	return a.forward(x)
}

// Adjoint returns Aᴴ·y.
func (a Operator[In, Out]) Adjoint(y Out) In {
	a.mustFit(y, a.out)
	return a.adjoint(y)
}

// Normal returns AᴴA·x, by the fused form if there is one.
func (a Operator[In, Out]) Normal(x In) In {
	a.mustFit(x, a.in)
	if a.normal != nil {
		return a.normal(x)
	}
	return a.adjoint(a.forward(x))
}

// Bound is at least the operator's norm. It is +Inf if no bound is known; Norm then estimates one.
func (a Operator[In, Out]) Bound() float64 { return a.bound }

// H returns Aᴴ as an operator.
func (a Operator[In, Out]) H() Operator[Out, In] {
	return Operator[Out, In]{in: a.out, out: a.in, forward: a.adjoint, adjoint: a.forward, bound: a.bound, err: a.err}
}

// Chain returns the product outer·inner, which applies inner first.
func Chain[In, Mid, Out kspace.Array](outer Operator[Mid, Out], inner Operator[In, Mid]) Operator[In, Out] {
	if err := cmp.Or(inner.Err(), outer.Err()); err != nil {
		return failed[In, Out](err)
	}
	if !slices.Equal(inner.out, outer.in) {
		return failed[In, Out](fmt.Errorf("the inner operator gives the shape %v, but the outer one takes %v", inner.out, outer.in))
	}
	product := Operator[In, Out]{
		in:      inner.in,
		out:     outer.out,
		forward: func(x In) Out { return outer.forward(inner.forward(x)) },
		adjoint: func(y Out) In { return inner.adjoint(outer.adjoint(y)) },
		normal:  func(x In) In { return inner.adjoint(outer.Normal(inner.forward(x))) },
		bound:   unknown,
	}
	if outer.bound != unknown && inner.bound != unknown {
		product.bound = outer.bound * inner.bound
	}
	if outer.sampleWeights != nil && inner.weighted != nil {
		product.normal = inner.weighted(outer.sampleWeights)
	}
	return product
}

// Diagonal multiplies each value of an array of the shape of like by its own factor.
func Diagonal[T kspace.Array](like T, factors []float32) Operator[T, T] {
	if isNil(like) || len(factors) != len(like.Values()) {
		return failed[T, T](fmt.Errorf("a diagonal operator needs an array, and one factor for each of its values; there are %d", len(factors)))
	}
	factors = slices.Clone(factors)
	bound := 0.0
	for _, factor := range factors {
		bound = max(bound, math.Abs(float64(factor)))
	}
	if !(bound < unknown) {
		return failed[T, T](errors.New("a diagonal operator's factors hold NaN or Inf"))
	}
	multiply := func(x T) T {
		out := kspace.ZerosLike(x)
		values := out.Values()
		for i, z := range x.Values() {
			values[i] = scale(factors[i], z)
		}
		return out
	}
	return Operator[T, T]{in: like.Shape(), out: like.Shape(), forward: multiply, adjoint: multiply, bound: bound}
}
