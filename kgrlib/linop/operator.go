// Package linop holds the linear operators of MRI. A scanner measures
//
//	y = Sampling · FFT · Coils · x
//
// of an image x; Sense is that product in one piece. Wavelets, Differences and
// Gabor take an image to coefficients, of which a prior expects few to be large.
//
// An operator made from bad input carries the error: Err and the solvers return
// it. Applying such an operator, or any operator to an array of the wrong
// shape, panics. No operator changes its input or keeps its result, and all
// are safe for concurrent use if the functions of your own in them are.
package linop

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/internal/spectral"
	"example.com/kgr/kgrlib/kspace"
)

// Operator is a linear map A from one kind of array to another.
type Operator[In, Out kspace.Array] struct {
	// label is the operator's own, and that of its copies.
	label *string
	// in and out have the shapes, and no values.
	in      In
	out     Out
	forward func(In) Out
	adjoint func(Out) In
	normal  func(In) In // nil unless there is a fused form
	bound   float64
	err     error

	// form is what the kernels know of the operator, if anything.
	form *sense.Form
	// fromCoils is the rest of a product that starts with Coils.
	fromCoils *Operator[*kspace.CoilImages, Out]
}

// New returns an operator of your own, on arrays of the shape of like. Check tests it.
// Its functions are given copies, so they may work in place.
func New[In, Out kspace.Array](like In, forward func(In) Out, adjoint func(Out) In) Operator[In, Out] {
	if isNil(like) || forward == nil || adjoint == nil {
		return failed[In, Out](errors.New("an operator needs an array, a forward and an adjoint function"))
	}
	out := forward(kspace.ZerosLike(like))
	if isNil(out) || len(out.Values()) != count(out.Shape()) {
		return failed[In, Out](errors.New("the forward function must return an array, " +
			"with a value for each of its places"))
	}
	a := Operator[In, Out]{label: new("Own"), in: hollow(like), out: hollow(out), bound: unknown}
	a.forward = func(x In) Out { return forward(kspace.Copy(x)) }
	a.adjoint = func(y Out) In { return adjoint(kspace.Copy(y)) }
	if err := a.fits(a.adjoint(out), like); err != nil {
		return failed[In, Out](fmt.Errorf("the adjoint must return what the forward function takes: %w", err))
	}
	return a
}

// unknown is the bound of an operator whose norm must be estimated.
var unknown = math.Inf(1)

func failed[In, Out kspace.Array](err error) Operator[In, Out] { return Operator[In, Out]{err: err} }

// WithNormal returns the operator with a faster way to compute AᴴA.
func (a Operator[In, Out]) WithNormal(normal func(In) In) Operator[In, Out] {
	a.label, a.normal, a.form = new(a.name()), nil, nil
	if normal != nil {
		a.normal = func(x In) In { return normal(kspace.Copy(x)) }
	}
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

func (a Operator[In, Out]) fits(x, like kspace.Array) error {
	if err := a.Err(); err != nil {
		return err
	}
	if isNil(x) {
		return errors.New("the operator was given no array")
	}
	if shape := like.Shape(); !slices.Equal(x.Shape(), shape) || len(x.Values()) != count(shape) {
		return fmt.Errorf("the operator needs the shape %v, not %v with %d values", shape, x.Shape(), len(x.Values()))
	}
	return nil
}

func (a Operator[In, Out]) mustFit(x, like kspace.Array) {
	if err := a.fits(x, like); err != nil {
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
	return Operator[Out, In]{
		label: new("(" + a.name() + ")ᴴ"), in: a.out, out: a.in, forward: a.adjoint, adjoint: a.forward,
		bound: a.bound, err: a.err,
	}
}

// Is says whether two operators are copies of one.
func (a Operator[In, Out]) Is(b Operator[In, Out]) bool { return a.label == b.label }

func (a Operator[In, Out]) name() string {
	if a.label == nil {
		return ""
	}
	return *a.label
}

// String names the operator's factors, and gives its shapes.
func (a Operator[In, Out]) String() string {
	if err := a.Err(); err != nil {
		return "a faulty operator: " + err.Error()
	}
	return fmt.Sprintf("the operator %s, from %v to %v", a.name(), a.in.Shape(), a.out.Shape())
}

// Kernels returns AᴴA as package solve runs it, if the operator encodes an image in a fused form. Otherwise it is nil.
func (a Operator[In, Out]) Kernels() spectral.Misfit {
	if !a.form.Encodes() {
		return nil
	}
	return sense.NewNormal(a.form)
}
