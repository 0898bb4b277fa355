package gabor

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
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
	for i := range p.pairs {
		p.penalise(0, out, k, 0, i)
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

func TestLayersHoldEachPairOnceAndNeverOverlap(t *testing.T) {
	for size := range 64 {
		f := newFrame(fft.Grid{H: hop * (2 + size/8), W: hop * (2 + size%8)})
		all := slices.Sorted(slices.Values(slices.Concat(f.layers...)))
		if len(f.layers) < 4 || len(all) != len(f.pairs) || len(slices.Compact(all)) != len(f.pairs) {
			t.Fatalf("%v has %d pairs in the layers %v", f.grid, len(f.pairs), f.layers)
		}
		for _, layer := range f.layers {
			writer := make([]float32, f.grid.Len())
			for _, i := range layer {
				for _, w := range f.pairs[i] {
					f.eachSquared(writer, w, func(run, _ []float32) {
						for j, other := range run {
							if run[j] = float32(i + 1); other != 0 && other != run[j] {
								t.Fatalf("%v: pairs %d and %v overlap", f.grid, i, other-1)
							}
						}
					})
				}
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

// folding returns a solver whose second set, if it has one, acts on some blocks only.
func folding(sets, coils int) (*solver, *stage) {
	_, scan := scantest.Head(coils, 70, 150, 3)
	st := newStage(scan.Region, scan.Echo())
	maps := [][]vec.Complex{random(coils, st.Len(), 1), random(coils, st.Len(), 2)}
	for _, m := range maps[1] {
		m.Slice(block, 5*block).Clear()
	}
	s := newSolver(st.Grid, newDirections(maps[:sets]))
	s.start(random(coils, st.Len(), 3))
	s.setData(st.data(scan))
	s.reweigh(0.01)
	return s, st
}

func dot(a, b []vec.Complex) float64 { return a[0].RealDot(b[0]) + a[1].RealDot(b[1]) }

func TestNormalOperatorIsSelfAdjoint(t *testing.T) {
	s, _ := folding(2, 5)
	x, y, ax, ay := random(2, s.Len(), 4), random(2, s.Len(), 5), vec.MakeMany(2, s.Len()), vec.MakeMany(2, s.Len())
	s.apply(ax, x)
	s.apply(ay, y)
	if !(math.Abs(dot(ax, y)-dot(x, ay)) < 1e-6*dot(x, ax)) {
		t.Errorf("%v against %v", dot(ax, y), dot(x, ay))
	}
}

// plainNormal is SᴴAᴴA·S + GᴴwG, one whole array after another.
func plainNormal(s *solver, plan *fft.Plan, x []vec.Complex) []vec.Complex {
	images, out := vec.MakeMany(len(x), s.Len()), vec.MakeMany(len(x), s.Len())
	for set := range x {
		plan.Restore(fft.Into(images[set]), x[set])
	}
	for c := range s.coils {
		k := vec.MakeComplex(s.Len())
		for set := range x {
			k.MulAdd(s.maps[set][c], images[set])
		}
		plan.Forward(k, k)
		k.Weigh(s.data.density, k)
		plan.Inverse(k, k)
		for set := range x {
			out[set].ConjMulAdd(s.maps[set][c], k)
		}
	}
	for set := range x {
		plan.Spectrum(out[set], fft.From(out[set]))
		out[set].Scale(1 / float32(s.Len()) / float32(s.Len()))
		for i := range s.prior.pairs {
			s.prior.penalise(0, out[set], x[set], set, i)
		}
	}
	return out
}

func TestNormalOperatorAgreesWithItsPlainForm(t *testing.T) {
	for sets := 1; sets <= 2; sets++ {
		for _, coils := range []int{2, 3, 5, 8, 11} { // from a lone group to three pairs, whole or not
			s, st := folding(sets, coils)
			got := vec.MakeMany(sets, s.Len())
			for call := range uint64(3) { // each meets the scratch that the last one left
				x := random(sets, s.Len(), 4+call)
				s.apply(got, x)
				for set, want := range plainNormal(s, st.plans[0], x) {
					got[set].Combine(1, got[set], -1, want)
					if miss := math.Sqrt(got[set].RealDot(got[set]) / want.RealDot(want)); !(miss < 1e-5) {
						t.Errorf("set %d of %d, %d coils, call %d: off by %g", set, sets, coils, call, miss)
					}
				}
			}
		}
	}
}
