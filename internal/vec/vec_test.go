package vec

import (
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestSetsAgreeWithPortable(t *testing.T) {
	results := map[string][]float32{}
	EachSet(func(set string) {
		rng := rand.New(rand.NewPCG(1, 1))
		random := func(n int) Complex {
			x := MakeComplex(n)
			for i := range n {
				x.Set(i, complex(0.5+rng.Float32(), rng.Float32()-0.5))
			}
			return x
		}
		for _, n := range []int{16, 48, 5008} {
			d, x, y := random(n), random(n), random(n)
			for _, op := range []func(){
				func() { d.Mul(x, y) }, func() { d.MulAdd(x, y) }, func() { d.ConjMul(x, y) }, func() { d.ConjMulAdd(x, y) },
				func() { d.Weigh(x.Re, y) }, func() { d.WeighAdd(x.Re, y) }, func() { d.Combine(2, x, -3, d) }, func() { d.AddScaled(1-2i, y) },
				func() { Div(d.Re, x.Im, y.Re) }, func() { Sqrt(d.Re, x.Re) }, func() { Affine(d.Im, 2, x.Re, 7) }, func() { x.Power(d.Re) },
				func() { Cross(d, random(n), x, x, y) }, func() { Cross(random(n), d, x, x, y) },
				func() { Couple(d, random(n), x.Im, y.Im) }, func() { Couple(random(n), d, x.Im, y.Im) },
				func() { d.Set(0, x.Dot(y)/complex(float32(n), 0)) }, func() { d.Re[1] = float32(x.RealDot(y)) / float32(n) },
			} {
				op()
				results[set] = slices.Concat(results[set], d.Re, d.Im)
			}
		}
		for m := 1; m <= 30; m++ {
			c, x, y := random(48*m), random(7*m), random(7*64)
			for _, mode := range []Mode{Set, Add, Sub} {
				RealProduct(mode, m, 32, 7, c, 48, x.Re, 7, 1, y, 64)
				results[set] = slices.Concat(results[set], c.Re, c.Im)
				Product(mode, m, 48, 7, c, 48, x, 1, m, y, 64)
				results[set] = slices.Concat(results[set], c.Re, c.Im)
			}
		}
	})
	for set, got := range results {
		for i, want := range results["portable"] {
			if !(math.Abs(float64(got[i]-want)) < 2e-5) {
				t.Fatalf("%s: result %d is %v, want %v", set, i, got[i], want)
			}
		}
	}
}

func TestShortSlicesPanicInsteadOfOverrunning(t *testing.T) {
	for name, call := range map[string]func(){
		"odd length":   func() { Mul(Make(17), Make(17), Make(17)) },
		"short input":  func() { Mul(Make(32), Make(16), Make(32)) },
		"short factor": func() { RealProduct(Set, 2, 16, 2, MakeComplex(32), 16, Make(3), 2, 1, MakeComplex(32), 16) },
	} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s was accepted", name)
				}
			}()
			call()
		}()
	}
}

// The generator's allocator would silently take AVX-512's upper registers if it ran out.
func TestAVX2KernelsNeedOnlyAVX2(t *testing.T) {
	text, err := os.ReadFile("kernels_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	wide, checked := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|Z\d+|K\d)\b`), 0
	for kernel := range strings.SplitSeq(string(text), "\nTEXT ·") {
		if name, _, _ := strings.Cut(kernel, "("); strings.HasSuffix(name, "AVX2") {
			if checked++; wide.MatchString(kernel) {
				t.Errorf("%s uses %s", name, wide.FindString(kernel))
			}
		}
	}
	if checked == 0 {
		t.Error("no kernel was found")
	}
}
