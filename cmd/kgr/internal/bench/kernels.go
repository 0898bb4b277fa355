package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/lowrank"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/splat"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/study"
)

// kernel is some work on all cores, and the useful floating-point operations in it.
type kernel struct {
	name  string
	flops float64
	run   func()
}

// rate runs the kernel once, and returns its GFLOP/s.
func (k kernel) rate() float64 {
	start := time.Now()
	k.run()
	return k.flops / time.Since(start).Seconds() / 1e9
}

// against alternates the kernel with peak for a second, so that both meet the
// same load, and returns the medians of its rate and of its share.
func (k kernel) against(peak kernel) (rate, share float64) {
	var rates, shares []float64
	for begin := time.Now(); len(rates) < 5 || time.Since(begin) < time.Second; {
		top, own := peak.rate(), k.rate()
		rates, shares = append(rates, own), append(shares, own/top)
	}
	return median(rates), median(shares)
}

func random(x vec.Complex) vec.Complex {
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range x.Re {
		x.Set(i, complex(rng.Float32()-0.5, rng.Float32()-0.5))
	}
	return x
}

func peak() kernel {
	cores := runtime.GOMAXPROCS(0)
	return kernel{"FMA peak", float64(cores) * vec.Spin(2e6), func() { par.For(cores, func(_, _ int) { vec.Spin(2e6) }) }}
}

// Kernels measures the float32 multiply-add peak, and each hot kernel's share of it.
func Kernels() study.Table {
	all := []kernel{peak(), primitives(), pixelMatrices(), product(), subspaceStep()}
	for _, g := range []fft.Grid{{H: 218, W: 170}, {H: 230, W: 180}, {H: 320, W: 320}, {H: 640, W: 368}} {
		all = append(all, transforms(g))
	}
	t := study.Table{Caption: "Kernels on all cores, counting useful operations only", Header: []string{"kernel", "GFLOP/s", "share of the peak"}}
	for _, k := range all {
		rate, share := k.against(all[0])
		t.Rows = append(t.Rows, []string{k.name, fmt.Sprintf("%.0f", rate), fmt.Sprintf("%.0f%%", 100*share)})
	}
	return t
}

// primitives is one forward and backward pass of a fitted field's size. Each
// pair of atom and sample inside the atom's support counts 24 operations a coil
// (three complex multiply-adds), 16 for the atom's value (once; exp, sin and
// cos as one each) and 20 for its gradient.
func primitives() kernel {
	const h, w, atoms, coils = 230, 180, 1490, 8
	var ys, xs []float32
	var placed []splat.Atom
	for i := range h * w {
		ys, xs = append(ys, float32(i/w)), append(xs, float32(i%w))
	}
	k, rng, pairs := splat.New(ys, xs, coils), rand.New(rand.NewPCG(1, 1)), 0.0
	k.Resize(atoms)
	centres := make([][2]float64, atoms)
	for i := range centres {
		centres[i] = [2]float64{h * rng.Float64(), w * rng.Float64()}
	}
	slices.SortFunc(centres, func(a, b [2]float64) int { return splat.Locality(a[0], a[1]) - splat.Locality(b[0], b[1]) }) // as a fit does
	for i, centre := range centres {
		sin, cos := math.Sincos(rng.Float64() * math.Pi)
		along, across := 1.0/(11*11), 1.0/(22*22)
		a := splat.Atom{Y: centre[0], X: centre[1], KY: rng.Float64(), KX: rng.Float64()}
		a.YY, a.YX, a.XX = across+(along-across)*sin*sin, (along-across)*sin*cos, across+(along-across)*cos*cos
		k.Set(i, a)
		placed = append(placed, a)
		for j := range ys {
			if y, x := float64(ys[j])-a.Y, float64(xs[j])-a.X; a.YY*y*y+2*a.YX*y*x+a.XX*x*x < splat.Cut*splat.Cut {
				pairs++
			}
		}
	}
	copy(k.Amplitudes, random(vec.MakeComplex(len(k.Amplitudes))).Re)
	grads := par.PerWorker(func() []float32 { return vec.Make(2 * coils) })
	return kernel{"fused primitives, forward and backward", pairs * (24*coils + 36), func() {
		k.Descend(func(int, []float32) {})
		par.Blocks(atoms, 16, func(worker, lo, hi int) {
			for i := lo; i < hi; i++ {
				k.Gradient(i, grads[worker])
				k.Set(i, placed[i])
			}
		})
	}}
}

func pixelMatrices() kernel {
	const coils, window = 8, 6
	g, v := fft.Grid{H: 230, W: 180}, linalg.NewSubspace(54, 0, coils*window*window).V
	lags, in, out := lowrank.NewLags(g, coils, window), vec.MakeMany(coils, g.Len()), vec.MakeMany(coils, g.Len())
	lags.SetFilter(v, 1)
	for _, x := range in {
		random(x)
	}
	// Each of C² real entries takes 2w−1 multiply-adds to build, and four to apply.
	return kernel{"per-pixel coil matrices", float64(g.H*g.W) * coils * coils * 2 * (2*window - 1 + 4), func() { lags.Filter(out, in) }}
}

func product() kernel {
	const m, n, k = 1920, 288, 64
	a, b, c := linalg.New(m, k), linalg.New(k, n), linalg.New(m, n)
	random(a.Complex)
	random(b.Complex)
	return kernel{"complex matrix product, 1920×64×288", 8 * m * n * k, func() {
		par.Blocks(m, 96, func(_, lo, hi int) { c.Sub(lo, hi, 0, n).Mul(vec.Set, a.Sub(lo, hi, 0, k), b) })
	}}
}

func subspaceStep() kernel {
	const n, rank = 512, 96
	root, gram, s := linalg.New(n, n), linalg.New(n, n), linalg.NewSubspace(rank, 0, n)
	random(root.Complex)
	gram.AdjointMul(vec.Set, root, root)
	return kernel{"subspace step with QR, 512×96", 8*n*n*rank + 8*n*rank*rank, func() { s.Step(gram) }}
}

func transforms(g fft.Grid) kernel {
	const coils = 16
	plans, in, out, n := fft.PerWorker(g), random(vec.MakeComplex(g.Len())), vec.MakeMany(coils, g.Len()), float64(g.H*g.W)
	return kernel{fmt.Sprintf("FFT %d×%d (5N·log₂N)", g.H, g.W), coils * 5 * n * math.Log2(n), func() {
		par.For(coils, func(worker, c int) { plans[worker].Forward(out[c], in) })
	}}
}
