package spectral

import (
	"math/rand/v2"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// Plain is a normal operator that the kernels know nothing of. It is a Misfit, and its Add serves a Penalty.
type Plain struct {
	Grid   fft.Grid
	Planes int
	Normal func(*kspace.ComplexImage) *kspace.ComplexImage
}

func (p Plain) of(src []vec.Complex) []complex64 {
	x := kspace.NewComplexImage(p.Planes, p.Grid.H, p.Grid.W)
	sense.Get(p.Grid, x.Data, src)
	return p.Normal(x).Data
}

// Apply sets dst to the operator's result.
func (p Plain) Apply(dst, src []vec.Complex, _ func(int, func(int, int))) {
	for _, plane := range dst {
		plane.Clear()
	}
	sense.Put(p.Grid, dst, p.of(src))
}

// Add adds the operator's result to dst.
func (p Plain) Add(dst, src []vec.Complex) {
	term := vec.MakeMany(p.Planes, p.Grid.Len())
	sense.Put(p.Grid, term, p.of(src))
	for i, sum := range dst {
		sum.Combine(1, sum, 1, term[i])
	}
}

// Diagonal is estimated from k-spaces of random signs, as by Hutchinson (1990).
func (p Plain) Diagonal() [][]float32 {
	const probes = 16
	black := kspace.NewComplexImage(p.Planes, p.Grid.H, p.Grid.W)
	e := New(black, black)
	e.misfit = p
	probe, response, diagonal := e.Planes, e.rhs, e.preconditioner
	rng, turned := rand.New(rand.NewPCG(0, 0x70726f6265)), p.Grid.Transposed()
	signs := [...]complex64{1, -1, 1i, -1i}
	for range probes {
		for _, plane := range probe {
			for i := range turned.H * turned.W {
				plane.Set(turned.Index(i/turned.W, i%turned.W), signs[rng.IntN(len(signs))])
			}
		}
		e.Apply(response, probe, Penalty{})
		for i, sum := range diagonal {
			vec.MulAdd(sum, probe[i].Re, response[i].Re)
			vec.MulAdd(sum, probe[i].Im, response[i].Im)
		}
	}
	for _, sum := range diagonal {
		for i, v := range sum {
			sum[i] = max(v, -v) / probes
		}
	}
	return diagonal
}
