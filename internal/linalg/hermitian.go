package linalg

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// Eigen decomposes the n×n row-major Hermitian matrix a through its real
// embedding. Values fall; vectors[i] belongs to values[i].
func Eigen(a []complex128, n int) (values []float64, vectors [][]complex128, err error) {
	embedded := mat.NewSymDense(2*n, nil)
	for i := range n {
		for j := range n {
			z := a[i*n+j]
			if math.IsNaN(real(z)+imag(z)) || math.IsInf(real(z)+imag(z), 0) {
				return nil, nil, errors.New("the matrix to decompose is not finite")
			}
			embedded.SetSym(i, j, real(z))
			embedded.SetSym(n+i, n+j, real(z))
			embedded.SetSym(n+i, j, imag(z))
		}
	}
	var eig mat.EigenSym
	if !eig.Factorize(embedded, true) {
		return nil, nil, errors.New("the eigen-decomposition did not converge")
	}
	var q mat.Dense
	eig.VectorsTo(&q)
	// Each complex vector appears twice, as v and iv. Gram-Schmidt drops the
	// repeats, also within a multiple eigenvalue.
	for k := 2*n - 1; k >= 0 && len(vectors) < n; k-- {
		v := make([]complex128, n)
		for i := range v {
			v[i] = complex(q.At(i, k), q.At(n+i, k))
		}
		for _, u := range vectors {
			cmplxs.AddScaled(v, -cmplxs.Dot(u, v), u)
		}
		if norm := cmplxs.Norm(v, 2); norm > 0.5/math.Sqrt(float64(n)) {
			cmplxs.ScaleReal(1/norm, v)
			values, vectors = append(values, eig.RawValues()[k]), append(vectors, v)
		}
	}
	return values, vectors, nil
}

// Compose returns the row-major matrix Σ f(value)·v·vᴴ.
func Compose(values []float64, vectors [][]complex128, f func(float64) float64) []complex128 {
	n := len(vectors[0])
	out := make([]complex128, n*n)
	for k, v := range vectors {
		scale := complex(f(values[k]), 0)
		for i, x := range v {
			for j, y := range v {
				out[i*n+j] += scale * x * complex(real(y), -imag(y))
			}
		}
	}
	return out
}
