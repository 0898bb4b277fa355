package joint

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"example.com/kgr/internal/backends/fft"
	"example.com/kgr/internal/backends/vec"
	ts "example.com/kgr/internal/testscan"
)

func random(count, n int, seed uint64) []vec.Complex {
	all, rng := vec.MakeMany(count, n), rand.New(rand.NewPCG(seed, 1))
	for _, x := range all {
		for i := range n {
			x.Set(i, complex(rng.Float32()-0.5, rng.Float32()-0.5))
		}
	}
	return all
}

func TestFrameIsTight(t *testing.T) {
	for _, g := range []fft.Grid{{H: 64, W: 96}, {H: 160, W: 64}} {
		s, x := newSolver(g, [][]vec.Complex{random(1, g.Len(), 1)}), random(1, g.Len(), 2)
		for _, w := range s.weights[0] {
			vec.Affine(w, 0, w, 1)
		}
		s.penalise(0, x, 0)
		for i, want := range x[0].Re {
			if got := s.spectra[0].Re[i] / float32(g.Len()); !(math.Abs(float64(got-want)) < 1e-5) {
				t.Fatalf("%v: GᴴG changes %v to %v", g, want, got)
			}
		}
	}
}

func TestAnalyseIsAWindowedDFT(t *testing.T) {
	g := fft.Grid{H: 96, W: 128}
	f, k, got := newFrame(g), random(1, g.Len(), 1)[0], vec.MakeComplex(tile.Len())
	f.analyse(0, got, k, f.cols+2)
	want := 0i
	for i := range tile.Len() {
		y, x := i/tile.W, i%tile.W
		window := math.Sin(math.Pi*float64(y)/64) * math.Sin(math.Pi*float64(x)/64) / 64
		want += complex128(k.At(g.Index((48+y)%96, (96+x)%128))) * cmplx.Rect(window, 2*math.Pi*float64(5*y+41*x)/64)
	}
	if z := complex128(got.At(tile.Index(5, 41))); !(cmplx.Abs(z-want) < 1e-5) {
		t.Errorf("%v, want %v", z, want)
	}
}

func TestOperatorsAreSelfAdjoint(t *testing.T) {
	_, scan := ts.Head(3, 70, 50, 3)
	st := newStage(scan.Region, scan.Echo())
	s := newSolver(st.Grid, [][]vec.Complex{random(3, st.Len(), 1), random(3, st.Len(), 2)})
	s.rho = random(2, st.Len(), 3)
	s.setData(st.data(scan))
	s.reweigh(0.01)
	for name, apply := range map[string]func(dst, src []vec.Complex){"normal": s.apply, "preconditioner": s.precondition} {
		x, y, ax, ay := random(2, st.Len(), 4), random(2, st.Len(), 5), vec.MakeMany(2, st.Len()), vec.MakeMany(2, st.Len())
		apply(ax, x)
		apply(ay, y)
		dot := func(a, b []vec.Complex) float64 { return a[0].RealDot(b[0]) + a[1].RealDot(b[1]) }
		if !(math.Abs(dot(ax, y)-dot(x, ay)) < 1e-6*dot(x, ax)) {
			t.Errorf("%s: %v against %v", name, dot(ax, y), dot(x, ay))
		}
	}
}
