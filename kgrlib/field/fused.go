package field

import (
	"context"
	"math"

	"example.com/kgr/internal/par"
	"example.com/kgr/internal/splat"
	"example.com/kgr/internal/vec"
)

// fused is the stepper on the fused kernel. It updates the Field in place.
type fused struct {
	*Field
	kernel *splat.Kernel
	cloud  *cloud
	bands  []*fusedBand
	blocks []fusedBlock
	// By sheet: the target as the kernel lays out values; each slot's weight over
	// rms², and its loss.
	target, weight, loss []float32
	scratch              [][]float32
}

type fusedBand struct {
	*group
	*form
	number int
	first  int // the kernel's index of its first atom
	unit   float32
	frames []frame
	slots  []float32 // 1 in the kernel's slots that lie in the band
	lo, hi []float32
	rates  [][]float32
	// Gradients and Adam's two moments, for the stored values and the amplitudes.
	grad, m, v [2][]float32
}

// fusedBlock is a run of atoms, the unit of parallel work.
type fusedBlock struct {
	*fusedBand
	lo, hi int
}

func newFused(f *Field, c *cloud) *fused {
	k := splat.New(c.ys, c.xs, f.Coils)
	t := &fused{Field: f, cloud: c, kernel: k}
	t.scratch = par.PerWorker(func() []float32 { return vec.Make(2 * k.Channels) })
	for band, g := range f.groups {
		t.bands = append(t.bands, &fusedBand{number: band, form: g.form()})
	}
	if c.target == nil {
		return t
	}
	t.target, t.weight, t.loss = vec.Make(2*k.Channels*len(k.Point)), vec.Make(len(k.Point)), vec.Make(len(k.Point))
	for _, b := range t.bands {
		b.slots = vec.Make(len(k.Point))
	}
	par.For(len(k.Point)/vec.Sheet, func(_, sheet int) {
		target := t.target[sheet*k.SheetLen():]
		t.eachPoint(sheet, func(slot, i int) {
			t.weight[sheet*vec.Sheet+slot], t.bands[c.band[i]].slots[sheet*vec.Sheet+slot] = c.weight[i]/(c.rms[i]*c.rms[i]), 1
			for coil, z := range c.target[i*f.Coils:][:f.Coils] {
				target[2*coil*vec.Sheet+slot], target[(2*coil+1)*vec.Sheet+slot] = real(z), imag(z)
			}
		})
	})
	return t
}

func (t *fused) load(state training) {
	atoms := 0
	t.blocks = nil
	for band, b := range t.bands {
		g := t.groups[band]
		b.group, b.first, b.frames = g, atoms, make([]frame, g.len())
		b.unit = float32(t.BandRMS[band] / t.unit())
		b.lo, b.hi = g.limits()
		for k, n := range []int{len(g.stored), len(g.amplitudes)} {
			b.grad[k], b.m[k], b.v[k] = make([]float32, n), make([]float32, n), make([]float32, n)
		}
		if state.rates != nil {
			b.rates = state.rates[2*band:]
		}
		if state.memory != nil {
			kept := state.memory[4*band:]
			b.m, b.v = [2][]float32{kept[0], kept[2]}, [2][]float32{kept[1], kept[3]}
		}
		for lo := 0; lo < g.len(); lo += 16 {
			t.blocks = append(t.blocks, fusedBlock{b, lo, min(g.len(), lo+16)})
		}
		atoms += g.len()
	}
	t.kernel.Resize(atoms)
	t.eachAtom(func(_ int, b *fusedBand, i int) { t.place(b, i) })
}

func (t *fused) remembered() (memory [][]float32, err error) {
	for _, b := range t.bands {
		memory = append(memory, b.m[0], b.v[0], b.m[1], b.v[1])
	}
	return memory, nil
}

func (t *fused) eachAtom(visit func(worker int, b *fusedBand, i int)) {
	par.For(len(t.blocks), func(worker, block int) {
		b := t.blocks[block]
		for i := b.lo; i < b.hi; i++ {
			visit(worker, b.fusedBand, i)
		}
	})
}

func (t *fused) eachPoint(sheet int, visit func(slot, point int)) {
	for slot, i := range t.kernel.Point[sheet*vec.Sheet:][:vec.Sheet] {
		if i >= 0 {
			visit(slot, int(i))
		}
	}
}

// place hands an atom to the kernel.
func (t *fused) place(b *fusedBand, i int) {
	row := b.row(i)
	b.frames[i] = b.frame(row, t.Bands.Y, t.Bands.X)
	t.kernel.Set(b.first+i, b.atom(row, b.frames[i]))
	t.weigh(b, i, b.amplitudes)
}

// weigh hands the kernel an atom's row of a band's amplitudes.
func (t *fused) weigh(b *fusedBand, i int, amplitudes []float32) {
	dst, src := t.kernel.Amplitudes[2*t.kernel.Channels*(b.first+i):], amplitudes[2*t.Coils*i:]
	for c := range t.Coils {
		dst[2*c], dst[2*c+1] = b.unit*src[c], b.unit*src[t.Coils+c]
	}
}

func (t *fused) values(ctx context.Context) ([]complex64, error) {
	n, unit := len(t.cloud.ys), float32(t.unit())
	out := make([]complex64, n*t.Coils)
	t.kernel.Forward(func(sheet int, values []float32) {
		t.eachPoint(sheet, func(slot, i int) {
			for coil := range t.Coils {
				out[coil*n+i] = complex(unit*values[2*coil*vec.Sheet+slot], unit*values[(2*coil+1)*vec.Sheet+slot])
			}
		})
	})
	return out, ctx.Err()
}

// descend returns each band's loss and leaves half its gradient with the kernel.
func (t *fused) descend(pull float32) []float64 {
	t.kernel.Descend(func(sheet int, r []float32) {
		weight, loss := t.weight[sheet*vec.Sheet:][:vec.Sheet], t.loss[sheet*vec.Sheet:][:vec.Sheet]
		vec.Combine(r, 1, r, -pull, t.target[sheet*len(r):])
		clear(loss)
		for ; len(r) > 0; r = r[vec.Sheet:] {
			vec.MulAdd(loss, r, r)
			vec.Mul(r[:vec.Sheet], r, weight)
		}
		vec.Mul(loss, loss, weight)
	})
	losses := make([]float64, len(t.bands))
	par.For(len(losses), func(_, band int) { losses[band] = vec.Dot(t.loss, t.bands[band].slots) })
	return losses
}

func (t *fused) backward(worker int, b *fusedBand, i int) {
	raw, n := t.scratch[worker][:2*t.kernel.Channels], b.group.width()
	geometry, amplitudes := b.grad[0][i*n:][:n], b.grad[1][2*t.Coils*i:]
	b.chain(geometry, b.row(i), b.frames[i], t.kernel.Gradient(b.first+i, raw))
	for j := range geometry {
		geometry[j] *= 2
	}
	for c := range t.Coils {
		if b.owns(i, c, t.Coils) {
			amplitudes[c], amplitudes[t.Coils+c] = 2*b.unit*raw[2*c], 2*b.unit*raw[2*c+1]
		}
	}
}

func (t *fused) advance(ctx context.Context, step int, rates []float64) ([][]float64, error) {
	losses, rate := t.descend(withTarget), rates[0]
	pace, spread := float32(rate/(1-math.Pow(adamBeta1, float64(step)))), float32(1/(1-math.Pow(adamBeta2, float64(step))))
	t.eachAtom(func(worker int, b *fusedBand, i int) {
		t.backward(worker, b, i)
		move := func(k, j int) float32 {
			g := b.grad[k][j]
			m, v := adamBeta1*b.m[k][j]+(1-adamBeta1)*g, adamBeta2*b.v[k][j]+(1-adamBeta2)*g*g
			b.m[k][j], b.v[k][j] = m, v
			return pace * m / (float32(math.Sqrt(float64(v*spread))) + adamEpsilon)
		}
		row := b.row(i)
		for j := range row {
			row[j] = min(max(row[j]-b.rates[ofStored][i*len(row)+j]*move(ofStored, i*len(row)+j), b.lo[j]), b.hi[j])
		}
		for j := 2 * t.Coils * i; j < 2*t.Coils*(i+1); j++ {
			b.amplitudes[j] -= b.rates[ofAmplitudes][i] * move(ofAmplitudes, j)
		}
		t.place(b, i)
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return [][]float64{losses}, nil
}

func (t *fused) gradient(ctx context.Context) (losses []float64, grads [][]float32, err error) {
	losses = t.descend(withTarget)
	t.eachAtom(t.backward)
	for _, b := range t.bands {
		grads = append(grads, b.grad[:]...)
	}
	return losses, grads, ctx.Err()
}

func (t *fused) slope(ctx context.Context, amplitudes [][]float32, pull float32) (slopes [][]float32, err error) {
	t.eachAtom(func(_ int, b *fusedBand, i int) { t.weigh(b, i, amplitudes[b.number]) })
	t.descend(pull)
	t.eachAtom(func(worker int, b *fusedBand, i int) {
		t.backward(worker, b, i)
		t.weigh(b, i, b.amplitudes)
	})
	for _, b := range t.bands {
		slopes = append(slopes, b.grad[ofAmplitudes])
	}
	return slopes, ctx.Err()
}

func (*fused) sync() error { return nil }

func (*fused) close() {}
