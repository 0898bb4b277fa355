package nufft

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
)

func TestAgainstTheDirectSum(t *testing.T) {
	for _, g := range []fft.Grid{{H: 64, W: 96}, {H: 37, W: 50}, {H: 22, W: 9}} {
		againstTheDirectSum(t, g)
	}
}

func againstTheDirectSum(t *testing.T, g fft.Grid) {
	rng := rand.New(rand.NewPCG(1, 1))
	x, points := vec.MakeComplex(g.Len()), make([]Point, 200)
	y, weights := make([]complex64, len(points)), make([]float32, len(points))
	for i := range g.H * g.W {
		x.Set(g.Index(i/g.W, i%g.W), complex(rng.Float32()-0.5, rng.Float32()-0.5))
	}
	for i := range points {
		points[i], y[i], weights[i] = Point{Y: 70*rng.Float64() - 3, X: 96 * rng.Float64()}, complex(rng.Float32(), rng.Float32()), rng.Float32()
	}
	p, got, left := New(g, points), make([]complex64, len(points)), 0i
	spent := vec.MakeComplex(g.Len())
	spent.Copy(x)
	p.Forward(got, spent)
	for i, k := range points {
		want := 0i
		for n := range g.H * g.W {
			row, column := n/g.W-g.H/2, n%g.W-g.W/2
			want += complex128(x.At(g.Index(fft.Wrap(row, g.H), fft.Wrap(column, g.W)))) *
				cmplx.Rect(1/math.Sqrt(float64(g.H*g.W)), -2*math.Pi*(k.Y*float64(row)/float64(g.H)+k.X*float64(column)/float64(g.W)))
		}
		if !(cmplx.Abs(complex128(got[i])-want) < 1e-4) {
			t.Fatalf("point %v: %v, want %v", k, got[i], want)
		}
		left += cmplx.Conj(complex128(got[i])) * complex128(y[i])
	}
	back := vec.MakeComplex(g.Len())
	if p.Adjoint(back, y, nil); !(cmplx.Abs(complex128(x.Dot(back))-left) < 1e-3) {
		t.Errorf("the adjoint gives %v, want %v", x.Dot(back), left)
	}
	p.Adjoint(back, got, weights)
	p.Normal(weights)(x)
	if x.Combine(1, x, -1, back); !(x.RealDot(x) < 1e-7*back.RealDot(back)) {
		t.Errorf("Normal is off by %g", math.Sqrt(x.RealDot(x)/back.RealDot(back)))
	}
}

func TestAreasOfALattice(t *testing.T) {
	var points []Point
	for i := range 128 * 64 {
		points = append(points, Point{Y: float64(i/64) / 2, X: float64(i%64) + 0.2})
	}
	if got := New(fft.Grid{H: 64, W: 64}, points).Areas()[999]; math.Abs(float64(got)/0.5-1) > 0.02 {
		t.Errorf("area %v, want 0.5", got)
	}
}
