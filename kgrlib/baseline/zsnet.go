package baseline

import (
	"math"
	"math/rand/v2"

	"example.com/kgr/internal/graphops"
	. "github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// zsSize is the size of a ZS-SSL network and of its training.
type zsSize struct {
	unrolls, blocks, channels, cgSteps int
	splits, epochs, patience           int
	rate                               float64
}

// weights returns the starting parameters: the 3×3 convolutions, as
// (9·inputs, outputs) matrices, and then μ.
func (z zsSize) weights(rng *rand.Rand) (all []*tensors.Tensor) {
	layer := func(in, out int, gain float64) {
		w := make([]float32, 9*in*out)
		for i := range w {
			w[i] = float32(gain * rng.NormFloat64() * math.Sqrt(2/float64(9*(in+out))))
		}
		all = append(all, tensors.FromFlatDataAndDimensions(w, 9*in, out))
	}
	layer(2, z.channels, 1)
	for range 2*z.blocks + 1 {
		layer(z.channels, z.channels, 1)
	}
	layer(z.channels, 2, 0.1)
	return append(all, tensors.FromScalar(float32(0.05)))
}

// planes is a complex array. The parts stay apart, because GoMLX's gradients
// of complex products are wrong.
type planes struct{ re, im *Node }

func (x planes) each(f func(*Node) *Node) planes { return planes{f(x.re), f(x.im)} }
func (x planes) scale(s *Node) planes            { return planes{Mul(x.re, s), Mul(x.im, s)} }
func (x planes) plus(y planes) planes            { return planes{Add(x.re, y.re), Add(x.im, y.im)} }
func (x planes) conj() planes                    { return planes{x.re, Neg(x.im)} }
func (x planes) swap() planes                    { return planes{x.im, x.re} }

func (x planes) dot(y planes) *Node {
	return ReduceAllSum(ReduceSum(Add(Mul(x.re, y.re), Mul(x.im, y.im)), 2))
}

func (x planes) times(y planes, product func(a, b *Node) *Node) planes {
	return planes{Sub(product(x.re, y.re), product(x.im, y.im)), Add(product(x.re, y.im), product(x.im, y.re))}
}

// zsNet builds the unrolled network. Arrays are [coils or 1, H, W], with the origin at index 0.
type zsNet struct {
	zsSize
	weights    []*Node
	maps, data planes
	dft        [2]planes // for a backend without an FFT
}

// fourier is the unitary DFT. Swapping the parts before and after inverts it.
func (n *zsNet) fourier(x planes) planes {
	dims := x.re.Shape().Dimensions
	g := x.re.Graph()
	if g.Backend().Name() == "xla" {
		forward := func(x planes) planes {
			z := Transpose(FFT(Transpose(FFT(Complex(x.re, x.im)), 1, 2)), 1, 2)
			return planes{Real(z), Imag(z)}.each(func(p *Node) *Node { return MulScalar(p, 1/math.Sqrt(float64(dims[1]*dims[2]))) })
		}
		out := graphops.Custom([]*Node{x.re, x.im}, func(in []*Node) []*Node {
			y := forward(planes{in[0], in[1]})
			return []*Node{y.re, y.im}
		}, func(input int, grads []*Node) *Node {
			back := forward(planes{grads[1], grads[0]})
			return []*Node{back.im, back.re}[input]
		})
		return planes{out[0], out[1]}
	}
	for axis, size := range dims[1:] {
		if n.dft[axis].re == nil {
			re, im := make([]float64, size*size), make([]float64, size*size)
			for i := range re {
				im[i], re[i] = math.Sincos(-2 * math.Pi * float64(i/size*(i%size)%size) / float64(size))
			}
			n.dft[axis] = planes{Const(g, re), Const(g, im)}.each(func(p *Node) *Node {
				return Reshape(ConvertDType(MulScalar(p, 1/math.Sqrt(float64(size))), x.re.DType()), size, size)
			})
		}
		// Contracting the middle axis moves it to the end, so two passes restore the order.
		x = x.times(n.dft[axis], func(a, b *Node) *Node { return graphops.Product("cyx,yk->cxk", a, b) })
	}
	return x
}

// encode and decode are linop.Sense and its adjoint as graph operations, so that gradients pass through them.
func (n *zsNet) encode(x planes) planes { return n.fourier(n.maps.times(x, Mul)) }

func (n *zsNet) decode(k planes) planes {
	return n.maps.conj().times(n.fourier(k.swap()).swap(), Mul).each(func(p *Node) *Node { return ReduceAndKeep(p, ReduceSum, 0) })
}

// roll moves an axis around by one place, forwards or back.
func roll(x *Node, axis, by int) *Node {
	if by == 0 {
		return x
	}
	cut := (x.Shape().Dimensions[axis] - by) % x.Shape().Dimensions[axis]
	return Concatenate([]*Node{SliceAxis(x, axis, AxisRangeToEnd(cut)), SliceAxis(x, axis, AxisRange(0, cut))}, axis)
}

// convolve applies a periodic 3×3 convolution to [H, W, channels], as a matrix product.
func convolve(x, w *Node) *Node {
	spread := func(x *Node, axis int) *Node {
		return graphops.Custom([]*Node{x}, func(in []*Node) []*Node {
			return []*Node{Concatenate([]*Node{roll(in[0], axis, 1), in[0], roll(in[0], axis, -1)}, 2)}
		}, func(_ int, grads []*Node) *Node {
			v := Split(grads[0], 2, 3)
			return Add(Add(roll(v[0], axis, -1), v[1]), roll(v[2], axis, 1))
		})[0]
	}
	dims := x.Shape().Dimensions
	patches := Reshape(spread(spread(x, 0), 1), dims[0]*dims[1], -1)
	return Reshape(graphops.Product("pi,io->po", patches, w), dims[0], dims[1], -1)
}

// regularise is the ResNet, whose weights all unrolls share. It returns a
// correction added to its input, so that training starts from CG-SENSE.
func (n *zsNet) regularise(x planes) planes {
	dims, w := x.re.Shape().Dimensions, n.weights
	in := x.each(func(p *Node) *Node { return Reshape(p, dims[1], dims[2], 1) })
	first := convolve(Concatenate([]*Node{in.re, in.im}, 2), w[0])
	h := first
	for b := range n.blocks {
		h = Add(h, MulScalar(convolve(MaxScalar(convolve(h, w[1+2*b]), 0), w[2+2*b]), 0.1))
	}
	out := Split(convolve(Add(first, convolve(h, w[1+2*n.blocks])), w[2+2*n.blocks]), 2, 2)
	return x.plus(planes{out[0], out[1]}.each(func(p *Node) *Node { return Reshape(p, dims...) }))
}

// consistent solves (EᴴE + μ)·x = Eᴴy + μ·z by conjugate gradients, from z.
func (n *zsNet) consistent(z, start planes, mask *Node) planes {
	mu := Abs(n.weights[len(n.weights)-1])
	normal := func(x planes) planes { return n.decode(n.encode(x).scale(mask)) }
	x, r := z, start.plus(normal(z).each(Neg))
	p, rr := r, AddScalar(r.dot(r), 1e-12)
	for range n.cgSteps {
		q := normal(p).plus(p.scale(mu))
		step := Div(rr, AddScalar(p.dot(q), 1e-12))
		x, r = x.plus(p.scale(step)), r.plus(q.scale(Neg(step)))
		next := AddScalar(r.dot(r), 1e-12)
		p, rr = r.plus(p.scale(Div(next, rr))), next
	}
	return x
}

// predict returns all of k-space from the samples that mask selects.
func (n *zsNet) predict(mask *Node) planes {
	start := n.decode(n.data.scale(mask))
	x := start
	for range n.unrolls {
		x = n.consistent(n.regularise(x), start, mask)
	}
	return n.encode(x)
}

// loss is half the relative ℓ2 error plus half the relative ℓ1 error, where mask is set.
func (n *zsNet) loss(k planes, mask *Node) *Node {
	miss, want := k.plus(n.data.each(Neg)).scale(mask), n.data.scale(mask)
	l1 := func(x planes) *Node { return ReduceAllSum(ReduceSum(Add(Abs(x.re), Abs(x.im)), 2)) }
	return MulScalar(Add(Sqrt(Div(miss.dot(miss), want.dot(want))), Div(l1(miss), l1(want))), 0.5)
}
