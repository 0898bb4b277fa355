package linop

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// Diagonal multiplies each value of an array of the shape of like by its own factor, which is real
// or complex. Factors for the last axes alone, such as those of one coil, serve all along the others.
func Diagonal[T kspace.Array, F float32 | complex64](like T, factors []F) Operator[T, T] {
	if isNil(like) || !spans(like.Shape(), len(factors)) {
		const text = "a diagonal operator needs an array, and one factor for each of its values, " +
			"or for each of one coil's; there are %d"
		return failed[T, T](fmt.Errorf(text, len(factors)))
	}
	var own []complex64
	switch factors := any(factors).(type) {
	case []complex64:
		own = slices.Clone(factors)
	case []float32:
		own = make([]complex64, len(factors))
		for i, factor := range factors {
			own[i] = complex(factor, 0)
		}
	}
	squares := make([]float32, len(own))
	for i, z := range own {
		squares[i] = real(z)*real(z) + imag(z)*imag(z)
	}
	bound := math.Sqrt(float64(slices.Max(squares)))
	if !(bound < unknown) {
		return failed[T, T](errors.New("a diagonal operator's factors hold NaN or Inf"))
	}
	multiply := func(sign float32) func(T) T {
		return func(x T) T {
			out := kspace.Copy(x)
			for values := range slices.Chunk(out.Values(), len(own)) {
				for i, z := range own {
					values[i] = times(complex(real(z), sign*imag(z)), values[i])
				}
			}
			return out
		}
	}
	shape, form := hollow(like), &sense.Form{Frames: []sense.Frame{{Weights: squares}}}
	return Operator[T, T]{
		label: new("Diagonal"), in: shape, out: shape, forward: multiply(1), adjoint: multiply(-1),
		bound: bound, form: form,
	}
}

// spans says whether n is the number of values along some of a shape's last axes.
func spans(shape []int, n int) bool {
	for axis := range shape {
		if n > 0 && count(shape[axis:]) == n {
			return true
		}
	}
	return false
}
