package prior_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/prior"
	"example.com/kgr/kgrlib/solve"
)

func noise(height, width int) *kspace.ComplexImage {
	return &kspace.ComplexImage{Sets: 2, Height: height, Width: width, Data: ts.Random(2*height*width, 1)}
}

func stepOf(t *testing.T, p prior.Proximal, like *kspace.ComplexImage) prior.Denoiser {
	step := ts.Must(p.Start(like))
	return func(x *kspace.ComplexImage, length float64) *kspace.ComplexImage {
		return ts.Must(step(t.Context(), x, length))
	}
}

// reweighed solves ½‖u − x‖² and a prior's penalty at x.
func reweighed(t *testing.T, p prior.Reweighable, x *kspace.ComplexImage) (*kspace.ComplexImage, error) {
	r := ts.Must(solve.NewReweighter(linop.Diagonal(x, slices.Repeat([]float32{1}, len(x.Data))), x, x))
	err := r.Round(t.Context(), p, 100)
	return r.Image(), err
}

// minimises fails the test if moving one of u's pixels lowers ½‖u − x‖² + penalty(u).
func minimises(t *testing.T, u, x *kspace.ComplexImage, penalty func(*kspace.ComplexImage) float64) {
	t.Helper()
	cost := func() float64 {
		sum := penalty(u)
		for i, z := range u.Data {
			sum += math.Pow(cmplx.Abs(complex128(z-x.Data[i])), 2) / 2
		}
		return sum
	}
	lowest := cost()
	for i, z := range u.Data {
		for _, move := range []complex64{0.02, -0.02, 0.02i, -0.02i} {
			u.Data[i] = z + move
			if moved := cost(); moved < lowest {
				t.Fatalf("moving pixel %d by %v lowers the cost from %v to %v", i, move, lowest, moved)
			}
		}
		u.Data[i] = z
	}
}

func TestTVConvergesToItsProximalStep(t *testing.T) {
	x, differences := noise(7, 6), linop.Differences(2, 7, 6)
	step, u := stepOf(t, prior.TV(0.6), x), x
	for range 200 {
		u = step(kspace.Copy(x), 0.5)
	}
	minimises(t, u, x, func(u *kspace.ComplexImage) (sum float64) {
		d := differences.Forward(u)
		for set := range u.Sets {
			for i, down := range d.Plane(2 * set) {
				sum += 0.3 * math.Hypot(cmplx.Abs(complex128(down)), cmplx.Abs(complex128(d.Plane(2*set + 1)[i])))
			}
		}
		return sum
	})
}

func TestSparseIsTheProximalStepOfAnOrthonormalTransform(t *testing.T) {
	x, wavelets := noise(8, 16), linop.Wavelets(2, 8, 16)
	u := stepOf(t, prior.Sparse{Transform: wavelets, Weight: 2}, x)(kspace.Copy(x), 0.5)
	minimises(t, u, x, func(u *kspace.ComplexImage) (sum float64) {
		for _, z := range wavelets.Forward(u).Data {
			sum += cmplx.Abs(complex128(z))
		}
		return sum
	})
}

func TestWaveletKeepsTheCoarsestBandAndShiftsEachStep(t *testing.T) {
	x := noise(21, 6)
	if d := ts.Distance(stepOf(t, prior.Wavelet(0), x)(kspace.Copy(x), 1).Data, x.Data); d > 1e-6 {
		t.Errorf("no weight changes the image by %g", d)
	}
	flat := x.Map(func(_, _, _ int) complex64 { return 1 + 2i })
	if d := ts.Distance(stepOf(t, prior.Wavelet(100), x)(kspace.Copy(flat), 1).Data, flat.Data); d > 1e-6 {
		t.Errorf("a flat image changes by %g", d)
	}
	step := stepOf(t, prior.Wavelet(1), x)
	first, second := step(kspace.Copy(x), 1), step(kspace.Copy(x), 1)
	if ts.Distance(first.Data, x.Data) < 0.5 || ts.Distance(second.Data, first.Data) < 0.1 {
		t.Error("noise is not shrunk, or two steps use one shift")
	}
}

func TestAdaptiveAppliesItsRuleToEachCoefficient(t *testing.T) {
	x, differences := noise(5, 4), linop.Differences(2, 5, 4)
	rule := prior.Adaptive{Transform: differences, Weigh: func(size float64) float64 { return 1 / (1 + size) }}
	seen := differences.Forward(x)
	minimises(t, ts.Must(reweighed(t, rule, x)), x, func(u *kspace.ComplexImage) (sum float64) {
		for i, z := range differences.Forward(u).Data {
			sum += rule.Weigh(cmplx.Abs(complex128(seen.Data[i]))) * math.Pow(cmplx.Abs(complex128(z)), 2) / 2
		}
		return sum
	})
}

func TestGaborLeavesLittleOfNoiseAndAllOfAStrongImage(t *testing.T) {
	x := noise(64, 96)
	for _, g := range []prior.Gabor{{}, {Frames: 2}, {Frames: 2, Volume: true}} {
		faint, strong := g, g
		faint.Noise, strong.Noise = 100, 0.01
		lost, kept := ts.Must(reweighed(t, &faint, x)), ts.Must(reweighed(t, &strong, x))
		if ts.Distance(lost.Data, x.Data) < 0.4 || ts.Distance(kept.Data, x.Data) > 0.01 {
			t.Errorf("%+v: they move by %g and %g", g, ts.Distance(lost.Data, x.Data), ts.Distance(kept.Data, x.Data))
		}
	}
}

func TestBadPriorsAreErrors(t *testing.T) {
	x := noise(8, 8)
	for want, err := range map[string]error{
		"weight is -1":    ts.Err(prior.TV(-1).Start(x)),
		"weight is NaN":   ts.Err(prior.Wavelet(math.NaN()).Start(x)),
		"weight is -2":    ts.Err(prior.Sparse{Transform: linop.Wavelets(2, 8, 8), Weight: -2}.Start(x)),
		"not its inverse": ts.Err(prior.Sparse{Transform: linop.Differences(2, 8, 8), Weight: 1}.Start(x)),
		"needs the shape": ts.Err(reweighed(t, prior.Sparse{Transform: linop.Wavelets(1, 8, 8), Weight: 1}, x)),
		"weight is -3;":   ts.Err(reweighed(t, prior.Sparse{Transform: linop.Wavelets(2, 8, 8), Weight: -3}, x)),
		"multiples of 32": ts.Err(reweighed(t, &prior.Gabor{Noise: 1}, x)),
		"level is 0":      ts.Err(reweighed(t, &prior.Gabor{}, noise(64, 64))),
		"not 3 frames":    ts.Err(reweighed(t, &prior.Gabor{Noise: 1, Frames: 3}, noise(64, 64))),
		"needs its Weigh": ts.Err(reweighed(t, prior.Adaptive{Transform: linop.Wavelets(2, 8, 8)}, x)),
	} {
		ts.Fails(t, err, want)
	}
}

func ExampleShrink() {
	fmt.Println(prior.Shrink(6+8i, 5), prior.Shrink(1i, 5))
	// Output: (3+4i) (0+0i)
}

func TestLocallyLowRankIsTheProximalStepOfTheNuclearNorm(t *testing.T) {
	x := noise(6, 6) // one block, of two planes
	u := stepOf(t, prior.LocallyLowRank{Weight: 1.5, Block: 6}, x)(kspace.Copy(x), 0.5)
	minimises(t, u, x, func(u *kspace.ComplexImage) float64 {
		var a, b, c complex128 // the Gram matrix is [a c; c* b]
		for i := range u.Set(0) {
			p, q := complex128(u.Set(0)[i]), complex128(u.Set(1)[i])
			a, b, c = a+p*cmplx.Conj(p), b+q*cmplx.Conj(q), c+p*cmplx.Conj(q)
		}
		determinant := max(0, real(a*b-c*cmplx.Conj(c)))
		return 0.75 * (6 + math.Sqrt2) * math.Sqrt(real(a+b)+2*math.Sqrt(determinant))
	})
}
