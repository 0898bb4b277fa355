package linalg

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"example.com/kgr/internal/vec"
)

func random(rows, cols int) Matrix {
	m, rng := New(rows, cols), rand.New(rand.NewPCG(uint64(rows), uint64(cols)))
	for i := range rows * cols {
		m.Row(i/cols).Set(i%cols, complex(rng.Float32()-0.5, rng.Float32()-0.5))
	}
	return m
}

func (m Matrix) at(i, j int) complex128 { return complex128(m.Row(i).At(j)) }

func TestProductsAgreeWithLoops(t *testing.T) {
	for _, s := range [][3]int{{1, 1, 1}, {13, 7, 21}, {17, 400, 64}} {
		x, y, turned := random(s[0], s[1]), random(s[1], s[2]), New(s[1], s[0])
		for e := range s[0] * s[1] {
			turned.Row(e/s[0]).Set(e%s[0], complex64(cmplx.Conj(x.at(e%s[0], e/s[0]))))
		}
		for mode, sign := range map[vec.Mode][2]complex128{vec.Set: {0, 1}, vec.Add: {1, 1}, vec.Sub: {1, -1}} {
			before, plain, adjoint := random(s[0], s[2]), random(s[0], s[2]), random(s[0], s[2])
			plain.Mul(mode, x, y)
			adjoint.AdjointMul(mode, turned, y)
			for e := range s[0] * s[2] {
				i, j := e/s[2], e%s[2]
				want := sign[0] * before.at(i, j)
				for k := range s[1] {
					want += sign[1] * x.at(i, k) * y.at(k, j)
				}
				if !(cmplx.Abs(plain.at(i, j)-want)+cmplx.Abs(adjoint.at(i, j)-want) < 1e-4) {
					t.Fatalf("%v, mode %d: %v and %v, want %v", s, mode, plain.at(i, j), adjoint.at(i, j), want)
				}
			}
		}
	}
}

func gram(rows, n int) (Matrix, []complex128) {
	g, flat := New(n, n), make([]complex128, n*n)
	g.Gram(random(rows, n))
	for i := range flat {
		flat[i] = g.at(i/n, i%n)
	}
	return g, flat
}

func TestSubspaceFindsEigensProjector(t *testing.T) {
	const n, rank = 40, 9
	for _, rows := range []int{rank, 60} { // with the first, the spares have nothing to follow
		g, flat := gram(rows, n)
		values, vectors, err := Eigen(flat, n)
		if err != nil {
			t.Fatal(err)
		}
		s, got := NewSubspace(rank, 6, n), New(n, n)
		for range 100 {
			s.Step(g)
		}
		got.AdjointMul(vec.Set, s.Leading(), s.Leading())
		whole := Compose(values, vectors, func(v float64) float64 { return v })
		for i, want := range Compose(values, vectors[:rank], func(float64) float64 { return 1 }) {
			if !(cmplx.Abs(got.at(i/n, i%n)-want) < 1e-3 && cmplx.Abs(whole[i]-flat[i]) < 1e-4) {
				t.Fatalf("%d rows, entry %d: projector %v, want %v; recomposed %v, want %v", rows, i, got.at(i/n, i%n), want, whole[i], flat[i])
			}
		}
	}
}

func TestEigenOfAMultipleValue(t *testing.T) {
	values, vectors, err := Eigen([]complex128{2, 0, 0, 0, 2, 0, 0, 0, 2}, 3)
	if err != nil || len(vectors) != 3 || cmplx.Abs(Compose(values, vectors, math.Abs)[4]-2) > 1e-12 {
		t.Errorf("%v, %v, %v", values, vectors, err)
	}
}

func TestCGSolves(t *testing.T) {
	const n = 16
	g, _ := gram(40, n)
	apply := func(dst, src []vec.Complex) {
		for i := range n {
			dst[0].Set(i, g.Row(i).Dot(src[0]))
		}
	}
	want, b, x := []vec.Complex{random(1, n).Row(0)}, vec.MakeMany(1, n), vec.MakeMany(1, n)
	apply(b, want)
	if err := NewCG(1, n).Solve(t.Context(), apply, nil, x, b, 40); err != nil {
		t.Fatal(err)
	}
	if x[0].Combine(1, x[0], -1, want[0]); !(x[0].RealDot(x[0]) < 1e-8) {
		t.Errorf("squared error %v", x[0].RealDot(x[0]))
	}
}
