package baseline

import (
	"context"
	"fmt"
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// sense is the operator A = M·F·S on one image for each set of maps. Images
// are row-major with their origin at index 0, and F is unitary.
type sense struct {
	fft.Grid
	scan          *kspace.Scan
	maps          [][]vec.Complex
	mask          []float32
	data, scratch []vec.Complex
	images        []vec.Complex
	plans         []*fft.Plan
}

// newSense estimates maps. A second set acts only where its eigenvalue is above 0.8.
func newSense(ctx context.Context, name string, s *kspace.Scan, sets int) (*sense, error) {
	patch, err := espirit.Patch(s)
	if err != nil {
		return nil, fmt.Errorf("%s %w", name, err)
	}
	g := fft.Grid{H: s.Height, W: s.Width}
	m, err := espirit.Estimate(ctx, patch, g, sets, 1e-3)
	if err != nil {
		return nil, err
	}
	m.FadeSecond(0.8, 0.1)
	a := &sense{
		Grid: g, scan: s, maps: m.Sets, plans: fft.PerWorker(g), images: vec.MakeMany(len(m.Sets), g.Len()),
		data: vec.MakeMany(s.Coils, g.Len()), scratch: vec.MakeMany(s.Coils, g.Len()), mask: vec.Make(g.Len()),
	}
	echo := s.Echo()
	for i, on := range s.Mask.On {
		if on {
			a.mask[g.Index(fft.Wrap(i/g.W-echo.Y, g.H), fft.Wrap(i%g.W-echo.X, g.W))] = 1
		}
	}
	for c, k := range a.data {
		g.Put(k, s.Coil(c), g.W, -echo.Y, -echo.X, 1)
	}
	return a, nil
}

func (a *sense) unitary() float32 { return float32(1 / math.Sqrt(float64(a.H*a.W))) }

// encode writes F·S·x to scratch and calls then for each coil.
func (a *sense) encode(x [][]complex64, then func(worker, coil int)) {
	for set, image := range a.images {
		a.Put(image, x[set], a.W, 0, 0, a.unitary())
	}
	par.For(len(a.scratch), func(worker, c int) {
		k := a.scratch[c]
		k.Clear()
		for set, image := range a.images {
			k.MulAdd(a.maps[set][c], image)
		}
		a.plans[worker].Forward(k, k)
		then(worker, c)
	})
}

// gradient writes Aᴴ(A·x − y) to dst.
func (a *sense) gradient(dst, x [][]complex64) {
	a.encode(x, func(worker, c int) {
		k := a.scratch[c]
		k.Combine(1, k, -1, a.data[c])
		k.Weigh(a.mask, k)
		a.plans[worker].Inverse(k, k)
	})
	for set, image := range a.images {
		image.Clear()
		for c, residual := range a.scratch {
			image.ConjMulAdd(a.maps[set][c], residual)
		}
		a.Get(dst[set], image, a.W, 0, 0, a.unitary())
	}
}

// kspace returns F·S·x.
func (a *sense) kspace(x [][]complex64) *kspace.Scan {
	out, echo := kspace.New(len(a.data), a.H, a.W), a.scan.Echo()
	a.encode(x, func(_, c int) { a.Get(out.Coil(c), a.scratch[c], a.W, -echo.Y, -echo.X, 1) })
	return out
}

func (a *sense) zeros() [][]complex64 {
	x := make([][]complex64, len(a.maps))
	for set := range x {
		x[set] = make([]complex64, a.H*a.W)
	}
	return x
}

// descend minimises ½‖A·x − y‖² + g(x) by ISTA, or by FISTA if accelerate is
// set. prox applies g's proximal operator in place. The step is 1, as ‖A‖ ≤ 1.
func (a *sense) descend(ctx context.Context, o progress.Observer, steps int, accelerate bool, prox func(step, set int, x []complex64)) (*kspace.Scan, error) {
	x, ahead, next, t := a.zeros(), a.zeros(), a.zeros(), 1.0
	for step := 1; step <= steps; step++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		a.gradient(next, ahead)
		momentum := float32(0)
		if later := (1 + math.Sqrt(1+4*t*t)) / 2; accelerate {
			momentum, t = float32((t-1)/later), later
		}
		par.For(len(x), func(_, set int) {
			for i, g := range next[set] {
				next[set][i] = ahead[set][i] - g
			}
			prox(step, set, next[set])
			for i, z := range next[set] {
				ahead[set][i] = z + scale(momentum, z-x[set][i])
			}
		})
		x, next = next, x
		o.Report(progress.Event{Step: step, Steps: steps})
	}
	return a.kspace(x), nil
}

func scale(p float32, z complex64) complex64 { return complex(p*real(z), p*imag(z)) }

func power(z complex64) float32 { return real(z)*real(z) + imag(z)*imag(z) }
