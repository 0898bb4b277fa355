package linop

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/kgr/kgrlib/kspace"
)

// Chain returns the product outer·inner, which applies inner first.
func Chain[In, Mid, Out kspace.Array](outer Operator[Mid, Out], inner Operator[In, Mid]) Operator[In, Out] {
	if err := cmp.Or(inner.Err(), outer.Err()); err != nil {
		return failed[In, Out](err)
	}
	if gives, takes := inner.out.Shape(), outer.in.Shape(); !slices.Equal(gives, takes) {
		return failed[In, Out](fmt.Errorf("the inner operator gives the shape %v, but the outer one takes %v",
			gives, takes))
	}
	product := Operator[In, Out]{
		label:   new(outer.name() + "·" + inner.name()),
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
	if inner.fromCoils != nil {
		rest := Chain(outer, *inner.fromCoils)
		product.fromCoils = &rest
	}
	return fuse(product, outer.form.After(inner.form))
}

// Sum returns the sum of some operators with the same shapes.
func Sum[In, Out kspace.Array](terms ...Operator[In, Out]) Operator[In, Out] {
	err := cmp.Or(alike(terms, func(a Operator[In, Out]) []int { return a.in.Shape() }),
		alike(terms, func(a Operator[In, Out]) []int { return a.out.Shape() }))
	if err != nil {
		return failed[In, Out](err)
	}
	terms = slices.Clone(terms)
	sum := Operator[In, Out]{label: new("(" + names(terms, " + ") + ")"), in: terms[0].in, out: terms[0].out}
	for _, a := range terms {
		sum.bound += a.bound
	}
	sum.forward = func(x In) Out { return total(sum.out, len(terms), func(i int) Out { return terms[i].forward(x) }) }
	sum.adjoint = func(y Out) In { return total(sum.in, len(terms), func(i int) In { return terms[i].adjoint(y) }) }
	return sum
}

// Concat stacks some operators on one input. It gives the values of their outputs, one after another.
func Concat[In, Out kspace.Array](parts ...Operator[In, Out]) Operator[In, *Stacked] {
	if err := alike(parts, func(a Operator[In, Out]) []int { return a.in.Shape() }); err != nil {
		return failed[In, *Stacked](err)
	}
	s := newStacking(parts)
	all := Operator[In, *Stacked]{label: new("[" + names(parts, "; ") + "]"), in: parts[0].in, out: s.out()}
	for _, a := range parts {
		all.bound = math.Hypot(all.bound, a.bound)
	}
	all.forward = func(x In) *Stacked { return s.forward(func(int) In { return x }) }
	all.adjoint = func(y *Stacked) In { return total(all.in, len(parts), func(i int) In { return s.adjoint(y, i) }) }
	all.normal = func(x In) In { return total(all.in, len(parts), func(i int) In { return s.parts[i].Normal(x) }) }
	return all
}

// alike reports a list of operators that is empty, holds a faulty one, or differs in a shape.
func alike[In, Out kspace.Array](all []Operator[In, Out], shape func(Operator[In, Out]) []int) error {
	if len(all) == 0 {
		return errors.New("there are no operators to join")
	}
	for i, a := range all {
		if err := a.Err(); err != nil {
			return err
		}
		if !slices.Equal(shape(a), shape(all[0])) {
			return fmt.Errorf("operator %d has the shape %v where the first has %v; they must agree",
				i, shape(a), shape(all[0]))
		}
	}
	return nil
}

func names[In, Out kspace.Array](all []Operator[In, Out], between string) string {
	var each []string
	for _, a := range all {
		each = append(each, a.name())
	}
	return strings.Join(each, between)
}

// total adds up n arrays.
func total[T kspace.Array](like T, n int, term func(i int) T) T {
	sum := kspace.ZerosLike(like)
	values := sum.Values()
	for i := range n {
		for j, z := range term(i).Values() {
			values[j] += z
		}
	}
	return sum
}
