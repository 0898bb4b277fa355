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

// penalty returns GᴴwG of an image, with one weight for its real part and one for its imaginary part.
func penalty(g fft.Grid, image vec.Complex, re, im float32) vec.Complex {
	p, plan, k, out := newPrior(g, 1), fft.New(g), vec.MakeComplex(g.Len()), vec.MakeComplex(g.Len())
	for _, w := range p.weights[0] {
		vec.Affine(w.Re, 0, w.Re, (re+im)/2)
		vec.Affine(w.Im, 0, w.Im, (re-im)/2)
	}
	plan.Forward(k, image)
	for row := range len(p.rows) - 1 {
		p.penalise(0, out, k, 0, row)
	}
	plan.Inverse(out, out)
	out.Scale(1 / float32(g.Len()))
	return out
}

func TestFrameIsTightOnEachPart(t *testing.T) {
	for _, g := range []fft.Grid{{H: 64, W: 96}, {H: 160, W: 64}, {H: 128, W: 160}} {
		x := random(1, g.Len(), 2)[0]
		got := penalty(g, x, 1, 3)
		for i := range x.Re {
			if want := complex(x.Re[i], 3*x.Im[i]); !(squared(got.At(i)-want) < 1e-10) {
				t.Fatalf("%v: %v, want %v", g, got.At(i), want)
			}
		}
	}
}

func TestEnergyAgreesWithLoops(t *testing.T) {
	b, x := newPrior(tile, 1).benches[0], random(2, tile.Len(), 1)
	b.a.Copy(x[0])
	b.b.Copy(x[1])
	got := b.energy()
	for i := range tile.Len() {
		for sign, plane := range map[complex64][]float32{1: got.Re, -1: got.Im} {
			power := func(dy, dx int) float64 {
				at := tile.Index(fft.Wrap(i/tile.W+dy, tile.H), fft.Wrap(i%tile.W+dx, tile.W))
				return squared(x[0].At(at)+sign*complex(x[1].Re[at], -x[1].Im[at])) / 4
			}
			want := (1-nearShare)*power(0, 0) + nearShare/4*(power(0, 1)+power(0, -1)+power(1, 0)+power(-1, 0))
			if e := float64(plane[tile.Index(i/tile.W, i%tile.W)]); !(math.Abs(e-want) < 1e-6) {
				t.Fatalf("atom %d: %v, want %v", i, e, want)
			}
		}
	}
}

func TestAnalyseIsAWindowedDFT(t *testing.T) {
	g := fft.Grid{H: 96, W: 128}
	f, k, got := newFrame(g), random(1, g.Len(), 1)[0], vec.MakeComplex(tile.Len())
	f.analyse(fft.New(tile), got, k, window{1, 2})
	want := 0i
	for i := range tile.Len() {
		y, x := i/tile.W, i%tile.W
		window := math.Sin(math.Pi*float64(y)/64) * math.Sin(math.Pi*float64(x)/64) / 64
		want += complex128(k.At(g.Index((48+y)%96, (96+x)%128))) * cmplx.Rect(window, -2*math.Pi*float64(41*y+5*x)/64)
	}
	if z := complex128(got.At(tile.Index(5, 41))); !(cmplx.Abs(z-want) < 1e-5) {
		t.Errorf("%v, want %v", z, want)
	}
}

// folding returns a solver whose second set acts on some blocks only.
func folding() (*solver, *stage) {
	_, scan := ts.Head(5, 70, 50, 3) // a pair of groups, and half a group
	st := newStage(scan.Region, scan.Echo())
	maps := [][]vec.Complex{random(5, st.Len(), 1), random(5, st.Len(), 2)}
	for _, m := range maps[1] {
		m.Slice(block, 5*block).Clear()
	}
	s := newSolver(st.Grid, newDirections(maps))
	s.start(random(5, st.Len(), 3))
	s.setData(st.data(scan))
	return s, st
}

func dot(a, b []vec.Complex) float64 { return a[0].RealDot(b[0]) + a[1].RealDot(b[1]) }

func TestNormalOperatorIsSelfAdjoint(t *testing.T) {
	s, _ := folding()
	s.reweigh(0.01)
	x, y, ax, ay := random(2, s.Len(), 4), random(2, s.Len(), 5), vec.MakeMany(2, s.Len()), vec.MakeMany(2, s.Len())
	s.apply(ax, x)
	s.apply(ay, y)
	if !(math.Abs(dot(ax, y)-dot(x, ay)) < 1e-6*dot(x, ax)) {
		t.Errorf("%v against %v", dot(ax, y), dot(x, ay))
	}
}

func TestNormalOperatorMeasuresTheSamplesEnergy(t *testing.T) {
	s, st := folding()
	plan, x, ax, want := st.plans[0], random(2, s.Len(), 4), vec.MakeMany(2, s.Len()), 0.0
	for c := range s.coils {
		k := vec.MakeComplex(s.Len())
		for set := range x {
			k.MulAdd(s.maps[set][c], x[set])
		}
		plan.Forward(k, k)
		for i, on := range s.data.density {
			want += float64(on) * squared(k.At(i))
		}
	}
	for _, image := range x {
		plan.Spectrum(image, fft.From(image))
	}
	if s.apply(ax, x); !(math.Abs(dot(x, ax)/want-1) < 1e-5) { // the weights are still zero
		t.Errorf("%v, want %v", dot(x, ax), want)
	}
}
