package gabor

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/kgr/internal/fft"
	ts "example.com/kgr/internal/testkit"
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

func squared(z complex64) float64 { return float64(real(z)*real(z) + imag(z)*imag(z)) }

var sine = Uniform(func(dy, dx float64) float64 { return math.Cos(math.Pi*dy/Side) * math.Cos(math.Pi*dx/Side) })

// newFrame returns the sine frame whose own, transposed, grid is g.
func newFrame(g fft.Grid) *Frame { return ts.Must(sine.On(g.Transposed())) }

// penalty returns GᴴwG of an image, with one weight for its real part and one for its imaginary part.
func penalty(g fft.Grid, image vec.Complex, re, im float32) vec.Complex {
	p, plan, k := NewPenalty(newFrame(g), 1, 1), fft.New(g), vec.MakeMany(1, g.Len())
	p.SetWeights([][]float32{slices.Repeat([]float32{re}, 4*g.Len())}, [][]float32{slices.Repeat([]float32{im}, 4*g.Len())})
	plan.Forward(k[0], image)
	out := applied(p, k)
	plan.Inverse(out[0], out[0])
	out[0].Scale(1 / float32(g.Len()))
	return out[0]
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
	for size := range 128 {
		lattice := []*Lattice{sine, Uniform(func(dy, _ float64) float64 { return 40 + dy })}[size/64]
		f := ts.Must(lattice.On(fft.Grid{H: Hop * (2 + size/8%8), W: Hop * (2 + size%8)}))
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
	const nearShare = 0.7
	b, x := newBench(1), random(2, tile.Len(), 1)
	b.a.Copy(x[0])
	b.b.Copy(x[1])
	got := b.energy(nearShare)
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
	f.analyse(fft.New(tile), got, k, window{place{1, 2}, f.pairs[0][0].shape})
	want := 0i
	for i := range tile.Len() {
		y, x := i/tile.W, i%tile.W
		window := math.Sin(math.Pi*float64(y)/64) * math.Sin(math.Pi*float64(x)/64) / 64
		want += complex128(k.At(g.Index(y, 32+x))) * cmplx.Rect(window, -2*math.Pi*float64(41*y+5*x)/64)
	}
	if z := complex128(got.At(tile.Index(5, 41))); !(cmplx.Abs(z-want) < 1e-5) {
		t.Errorf("%v, want %v", z, want)
	}
}

func TestLearnFollowsItsRule(t *testing.T) {
	const variance, covered = 0.3, 0.25
	g, rule := fft.Grid{H: 64, W: 96}, Rule{Gain: 0.5, Floor: 0.6, Posterior: 0.45, Own: [2]float32{0.9, 0.5}}
	f, k := ts.Must(sine.On(g)), ts.Random(g.Len(), 1)
	placed := vec.MakeMany(1, g.Len())
	f.eachSample(g.H, g.W, func(i, at int) { placed[0].Set(at, k[i]) })

	var energy [2][]float64 // of the real and the imaginary part
	for part := range energy {
		image := ts.Centred(ts.Convert[complex128](k), g.W, true)
		for i, z := range image {
			image[i] = complex([]float64{real(z), imag(z)}[part], 0)
		}
		mosaic := make([]complex64, 4*g.Len())
		f.Analyse(mosaic, ts.Convert[complex64](ts.Centred(image, g.W, false)), g.W)
		for _, z := range mosaic {
			energy[part] = append(energy[part], squared(z)*8/variance)
		}
	}
	p, got := NewPenalty(f, 1, 1), [2][]float32{make([]float32, 4*g.Len()), make([]float32, 4*g.Len())}
	for range 2 {
		p.Learn(rule, placed, variance, [][]float32{slices.Repeat([]float32{covered}, g.Len())})
	}
	p.Weights(got[:1], got[1:])
	for part := range got {
		for i, w := range got[part] {
			spread := 0.9*energy[part][i] + 0.1*energy[1-part][i] + 0.6
			if want := 0.5 / (spread + 0.45/(covered+0.5/spread)); !(math.Abs(float64(w)/want-1) < 1e-4) {
				t.Fatalf("part %d, atom %d: %v, want %v", part, i, w, want)
			}
		}
	}
}
