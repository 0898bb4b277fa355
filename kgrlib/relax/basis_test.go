package relax

import (
	"math"
	"math/cmplx"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestABasisSpansItsDictionaryWithTheFewestCurves(t *testing.T) {
	var dictionary [][]complex128
	for _, mix := range []complex128{0, 1, 2i, -30} { // of two turning decays
		signal := make([]complex128, 6)
		for i := range signal {
			signal[i] = cmplx.Exp(complex(float64(i), 0)*(-0.1+1i)) + mix*cmplx.Exp(complex(float64(i), 0)*(-0.4-0.3i))
		}
		dictionary = append(dictionary, signal)
	}
	basis := ts.Must(Basis(dictionary, 1e-6))
	if len(basis) != 6 || len(basis[0]) != 2 {
		t.Fatalf("the basis is %d×%d", len(basis), len(basis[0]))
	}
	var whole float64
	var parts [2]complex128
	for frame, z := range dictionary[2] {
		whole += real(z * cmplx.Conj(z))
		for k := range parts {
			parts[k] += cmplx.Conj(complex128(basis[frame][k])) * z
		}
	}
	if held := math.Hypot(cmplx.Abs(parts[0]), cmplx.Abs(parts[1])); math.Abs(held*held/whole-1) > 1e-5 {
		t.Errorf("it holds %g of a signal's energy", held*held/whole)
	}
	ts.Fails(t, ts.Err(Basis(nil, 0.1)), "is empty")
	ts.Fails(t, ts.Err(Basis(dictionary, 0)), "cannot miss")
	ts.Fails(t, ts.Err(Basis([][]complex128{{1, 2}, {1}}, 0.1)), "signal 1")
	ts.Fails(t, ts.Err(Basis([][]complex128{{cmplx.NaN()}}, 0.1)), "signal 0")
}
