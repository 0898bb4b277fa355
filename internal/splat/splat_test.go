package splat

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"example.com/kgr/internal/vec"
)

// scene has a grid with a hole, a crowd of points in one place, and atoms of all sizes, some far outside.
func scene(side, atoms, channels int) (k *Kernel, ys, xs []float32, placed []Atom) {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range side * side {
		if y, x := i/side, i%side; y < 9 || y > 40 || x < 5 {
			ys, xs = append(ys, float32(y)), append(xs, float32(x))
		}
	}
	for range 300 {
		ys, xs = append(ys, 44+3*float32(rng.NormFloat64())), append(xs, 62+3*float32(rng.NormFloat64()))
	}
	k = New(ys, xs, channels)
	k.Resize(atoms)
	for i := range atoms {
		p, q := math.Pow(0.6+20*rng.Float64()*rng.Float64(), -2), math.Pow(0.6+9*rng.Float64(), -2)
		a := Atom{(2*rng.Float64() - 0.5) * float64(side), (2*rng.Float64() - 0.5) * float64(side), p, (1.8*rng.Float64() - 0.9) * math.Sqrt(p*q), q, rng.Float64(), -rng.Float64()}
		k.Set(i, a)
		placed = append(placed, a)
	}
	for i := range k.Amplitudes {
		k.Amplitudes[i] = rng.Float32() - 0.5
	}
	return k, ys, xs, placed
}

func (a Atom) at(y, x float32) complex128 {
	dy, dx := float64(y)-a.Y, float64(x)-a.X
	if q := a.YY*dy*dy + 2*a.YX*dy*dx + a.XX*dx*dx; q < Cut*Cut {
		return cmplx.Exp(complex(-q/2, a.KY*dy+a.KX*dx))
	}
	return 0
}

// The gradients of the shapes meet finite differences in the tests of package field.
func TestBothPassesAgreeWithTheSum(t *testing.T) {
	vec.EachSet(func(set string) {
		for _, channels := range []int{3, 8, 12} {
			k, ys, xs, atoms := scene(75, 40, channels)
			values, want := make([]float32, len(k.Point)*2*k.Channels), make([]complex128, len(atoms)*channels)
			k.Descend(func(sheet int, v []float32) {
				for i := range v {
					if k.Point[sheet*vec.Sheet+i%vec.Sheet] < 0 {
						v[i] = 0
					}
				}
				copy(values[sheet*len(v):], v)
			})
			seen := 0
			for slot, point := range k.Point {
				for c := 0; point >= 0 && c < channels; c++ {
					v, sum := values[slot/vec.Sheet*k.SheetLen()+2*c*vec.Sheet+slot%vec.Sheet:], 0i
					got := complex128(complex(v[0], v[vec.Sheet]))
					for i, a := range atoms {
						amplitude, phi := k.Amplitudes[2*(i*k.Channels+c):], a.at(ys[point], xs[point])
						sum += complex128(complex(amplitude[0], amplitude[1])) * phi
						want[i*channels+c] += cmplx.Conj(phi) * got
					}
					if seen++; !(cmplx.Abs(got-sum) < 1e-4) {
						t.Fatalf("%s: point %d, channel %d is %v, want %v", set, point, c, got, sum)
					}
				}
			}
			if seen != len(ys)*channels {
				t.Fatalf("%d values for %d points", seen, len(ys))
			}
			grad := make([]float32, 2*k.Channels)
			for e, z := range want {
				k.Gradient(e/channels, grad)
				if got := complex128(complex(grad[e%channels*2], grad[e%channels*2+1])); !(cmplx.Abs(got-z) < 1e-4*(1+cmplx.Abs(z))) {
					t.Fatalf("%s: the gradient of amplitude %d is %v, want %v", set, e, got, z)
				}
			}
		}
	})
}

func TestAStepAllocatesOnlyItsTwoLoops(t *testing.T) {
	k, _, _, atoms := scene(200, 500, 4)
	grad := make([]float32, 8)
	if n := testing.AllocsPerRun(20, func() {
		k.Descend(func(int, []float32) {})
		for i, a := range atoms {
			k.Gradient(i, grad)
			k.Set(i, a)
		}
	}); n > 2 {
		t.Errorf("%v allocations", n)
	}
}
