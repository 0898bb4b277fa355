package fft

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"example.com/kgr/internal/vec"
	"gonum.org/v1/gonum/dsp/fourier"
)

// allocationRuns is enough for the runtime's own rare allocations, which count too, to round away.
const allocationRuns = 10

func plain(x []complex64, h, w int) []complex128 {
	out := make([]complex128, h*w)
	for i, z := range x {
		out[i] = complex128(z)
	}
	rows, columns, column := fourier.NewCmplxFFT(w), fourier.NewCmplxFFT(h), make([]complex128, h)
	for y := range h {
		rows.Coefficients(out[y*w:][:w], out[y*w:][:w])
	}
	for x := range w {
		for y := range h {
			column[y] = out[y*w+x]
		}
		for y, z := range columns.Coefficients(nil, column) {
			out[y*w+x] = z
		}
	}
	return out
}

func TestAgreesWithGonum(t *testing.T) {
	grids := []Grid{{170, 218}, {230, 180}, {320, 368}, {640, 16}, {137, 77}, {727, 5}, {3, 646}}
	for n := 1; n <= 50; n++ {
		grids = append(grids, Grid{n, 51 - n})
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, g := range grids {
		x, got := make([]complex64, g.H*g.W), make([]complex64, g.H*g.W)
		for i := range x {
			x[i] = complex(rng.Float32()-0.5, rng.Float32()-0.5)
		}
		want := plain(x, g.H, g.W)
		vec.EachSet(func(set string) {
			p, a := New(g), vec.MakeComplex(g.Len())
			g.Put(a, x, g.W, 0, 0, 1)
			p.Forward(a, a)
			g.Get(got, a, g.W, 0, 0, 1)
			for i := range got {
				if !(cmplx.Abs(complex128(got[i])-want[i]) < 5e-4) {
					t.Fatalf("%s %v: element %d is %v, want %v", set, g, i, got[i], want[i])
				}
			}
			p.Inverse(a, a)
			g.Get(got, a, g.W, 0, 0, 1/float32(len(x)))
			for i := range got {
				if !(cmplx.Abs(complex128(got[i]-x[i])) < 1e-5) {
					t.Fatalf("%s %v: the inverse gives %v, want %v", set, g, got[i], x[i])
				}
			}
			if n := testing.AllocsPerRun(allocationRuns, func() { p.Forward(a, a) }); n > 0 {
				t.Errorf("%s %v: %v allocations", set, g, n)
			}
		})
	}
}

func TestTransposedFormsAgreeWithForward(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, g := range []Grid{{64, 64}, {46, 35}, {1, 20}, {368, 48}, {331, 18}} {
		random := func(g Grid) []float32 {
			seed := rng.Uint64()
			return g.Fill(func(y, x int) float32 { return rand.New(rand.NewPCG(seed, uint64(g.Index(y, x)))).Float32() - 0.5 })
		}
		p, x, w := New(g), vec.Complex{Re: random(g), Im: random(g)}, random(g)
		turned := g.Transposed().Fill(func(x, y int) float32 { return w[g.Index(y, x)] })
		want, spectrum, got := vec.MakeComplex(g.Len()), vec.MakeComplex(g.Len()), vec.MakeMany(2, g.Len())
		p.Forward(want, x)
		want.Weigh(w, want)
		p.Inverse(want, want)
		p.Spectrum(spectrum, From(x))
		spectrum.Weigh(turned, spectrum)
		p.Restore(Into(got[0]), spectrum)
		convolve := func() { p.Convolve(Into(got[1]), turned, From(x)) }
		if n := testing.AllocsPerRun(allocationRuns, convolve); n > 0 {
			t.Errorf("%v: %v allocations", g, n)
		}
		for i, y := range got {
			if y.Combine(1, y, -1, want); !(y.RealDot(y) < 1e-11*want.RealDot(want)) {
				t.Errorf("%v, form %d: squared error %g of %g", g, i, y.RealDot(y), want.RealDot(want))
			}
		}
	}
}

func BenchmarkOdd(b *testing.B) {
	for _, p := range []int{109, 199, 251, 307, 401, 727} {
		for name, dft := range map[string]oddDFT{"dense": newDense(p), "chirp": newChirp(p)} {
			b.Run(fmt.Sprint(p, name), func(b *testing.B) {
				x, offsets := vec.MakeMany(2, p*vec.Lanes), newLine(p).order[1:]
				for b.Loop() {
					dft(x[0], x[1], offsets)
				}
			})
		}
	}
}

func BenchmarkForward(b *testing.B) {
	for _, g := range []Grid{{64, 64}, {256, 192}, {230, 180}, {218, 170}, {320, 320}, {640, 368}} {
		b.Run(fmt.Sprint(g), func(b *testing.B) {
			p, a := New(g), vec.MakeComplex(g.Len())
			for b.Loop() {
				p.Forward(a, a)
			}
		})
	}
}
