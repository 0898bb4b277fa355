package spokes

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
)

const height, width, golden = 72, 60, math.Pi * (math.Phi - 1)

// star returns the points of some spokes, of which each has some.
func star(count, length int, turn float64) *kspace.Samples {
	s := &kspace.Samples{Height: height, Width: width}
	for n := range count * length {
		y, x := math.Sincos(turn * float64(n/length))
		r := float64(n%length)/float64(length) - 0.5
		s.Points = append(s.Points, kspace.Point{Y: height * (0.5 + r*y), X: width * (0.5 + r*x)})
	}
	return s
}

// measure fills in the exact transform, at some points, of Gaussian blobs that lie up to some fields of view out.
func measure(s *kspace.Samples, at []kspace.Point, coils int, reach, noise float64, seed uint64) *kspace.Samples {
	rng, grain := rand.New(rand.NewPCG(seed, 1)), ts.Random(coils*len(at), seed)
	s.Coils, s.Data = coils, make([]complex64, coils*len(at))
	for blob := range 12 * coils {
		y, x := math.Sincos(2 * math.Pi * rng.Float64())
		out, amplitude := reach*math.Sqrt(rng.Float64()), cmplx.Rect(1, rng.Float64())
		for i, p := range at {
			ky, kx := p.Y-height/2, p.X-width/2
			value := amplitude * cmplx.Exp(complex(-(ky*ky+kx*kx)/50, -2*math.Pi*out*(ky*y+kx*x)))
			s.Coil(blob % coils)[i] += complex64(value)
		}
	}
	for i, z := range grain {
		s.Data[i] += complex(float32(noise), 0) * z
	}
	return s
}

func TestAnyDelaysAreFound(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 2))
		want := Delays{3*rng.Float64() - 1.5, 3*rng.Float64() - 1.5, 0.6*rng.Float64() - 0.3}
		s := star(21+rng.IntN(20), []int{80, 144}[seed%2], []float64{golden, 2 * math.Pi / 21, math.Pi / 21}[seed%3])
		got, _ := FindDelays([]*kspace.Samples{measure(s, want.Move(s), 1+rng.IntN(4), 0.35, 0.02, seed)})
		if !got.Clear() || max(math.Abs(got.X-want.X), math.Abs(got.Y-want.Y), math.Abs(got.XY-want.XY)) > 0.02 {
			t.Errorf("seed %d: %+v, want %+v", seed, got, want)
		}
	}
}

func TestNeitherNoiseNorAChangingContrastPassesForDelays(t *testing.T) {
	for seed := range uint64(24) {
		s := star(13+int(seed), 144, golden)
		measure(s, s.Points, 1+int(seed%4), 0.35, []float64{0, 0.3, 100}[seed%3], seed)
		for i := 0; seed%2 == 0 && i < len(s.Data); i++ {
			s.Data[i] *= complex(float32(1-2*math.Exp(-float64(i%len(s.Points)/144)/10)), 0)
		}
		if got, found := FindDelays([]*kspace.Samples{s}); !found || got.Clear() {
			t.Errorf("seed %d: %+v", seed, got)
		}
	}
}

func TestASpokeMovesAlongTheDelayOfItsAxis(t *testing.T) {
	s := star(2, 16, math.Pi/2)
	moved := Delays{X: 0.5, Y: -0.25}.Move(s)
	if math.Abs(moved[0].X-s.Points[0].X-0.5)+math.Abs(moved[16].Y-s.Points[16].Y+0.25) > 1e-9 {
		t.Errorf("the spokes start at %v and %v", moved[0], moved[16])
	}
	s.Points[20].X += 9
	if Of(s) != nil || (Delays{X: 1}).Move(s) != nil {
		t.Error("a bent readout is a spoke")
	}
}

func TestInterpolationAgreesWithTheExactTransform(t *testing.T) {
	s, between := star(1, 144, 0), star(1, 144, 0)
	measure(s, s.Points, 1, 0.45, 0, 1)
	measure(between, Delays{X: 0.3 * width / 144}.Move(s), 1, 0.45, 0, 1)
	got := make([]complex64, 20)
	for i := range got {
		st := Of(s)[0].at(float64(i) - 10 + 0.3)
		got[i] = complex64(st.value(0))
	}
	if miss := ts.Distance(got, between.Data[62:82]); miss > 1e-3 {
		t.Errorf("they differ by %g", miss)
	}
}

func TestTheExtentHoldsTheObjectAndIgnoresNoise(t *testing.T) {
	for _, c := range []struct{ reach, noise, least, most float64 }{
		{0.4, 0, 1, 1}, {0.4, 1, 1, 1}, {0.65, 0.01, 1.25, 1.5}, {0.9, 0.01, 1.75, 2},
	} {
		for _, coils := range []int{1, 2, 8} {
			s := star(34, 144, golden)
			got := Extent([]*kspace.Samples{measure(s, s.Points, coils, c.reach, c.noise, 3)})
			if got < c.least || got > c.most {
				t.Errorf("%+v with %d coils has an extent of %g", c, coils, got)
			}
		}
	}
}
