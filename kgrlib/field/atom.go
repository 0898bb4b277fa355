package field

import (
	"fmt"
	"math"

	"example.com/kgr/internal/graphops"
	"example.com/kgr/internal/splat"
	"github.com/gomlx/gomlx/pkg/core/dtypes"
	. "github.com/gomlx/gomlx/pkg/core/graph"
)

// Atom is what a Formula computes with. Its nodes stand for many atoms at many
// samples at once, and broadcast against each other.
type Atom struct {
	// DY and DX are the sample's offset d from the atom's centre.
	DY, DX *Node
	// Y and X are the centre's offset from the k-space centre.
	Y, X *Node

	primitive Primitive
	stored    *Node // [items, atoms, values]
	// Positions are taken from the middle of each tile, to keep their powers small.
	cy, cx *Node // centres, [items, atoms, 1]
	py, px *Node // samples, [items, 1, slots]
	inside *Node // the samples that lie in the support; nil for all
	stock  bool  // use GoMLX's plain operations; the twin that tests compare with
}

func column(x *Node, i int) *Node { return SliceAxis(x, -1, AxisRange(i, i+1)) }

// newAtom takes coords as [items, 2, slots] and origin as [1, 1, 2].
func newAtom(p Primitive, stored, coords, origin *Node) *Atom {
	middle := ReduceAndKeep(coords, ReduceMean, 2)
	local, centre := Sub(coords, middle), SliceAxis(stored, 2, AxisRange(0, centreParams))
	near, offset := Sub(centre, Transpose(middle, 1, 2)), Sub(centre, origin)
	a := &Atom{
		primitive: p, stored: stored, Y: column(offset, 0), X: column(offset, 1), cy: column(near, 0), cx: column(near, 1),
		py: SliceAxis(local, 1, AxisRange(0, 1)), px: SliceAxis(local, 1, AxisRange(1, 2)),
	}
	a.DY, a.DX = Sub(a.py, a.cy), Sub(a.px, a.cx)
	return a
}

// confine keeps the formula within the supports, whose squared radii it is given. A tile's other samples
// appear to lie at the centre, and count as zero. So a formula may overflow or be undefined out there.
func (a *Atom) confine(radii *Node) {
	a.inside = LessOrEqual(Add(Square(a.DY), Square(a.DX)), radii)
	a.DY, a.DX = a.confined(a.DY), a.confined(a.DX)
}

// confined is a function of the offset, at zero outside the support. A sample where the
// formula has no finite slope, as at the tip of a cone, passes no gradient to it.
func (a *Atom) confined(x *Node) *Node {
	if a.inside == nil {
		return x
	}
	return IdentityWithCustomGradient(Where(a.inside, x, ZerosLike(x)), func(_, v *Node) *Node { return finite(v) })
}

// finite has zeros in place of NaN and infinities.
func finite(x *Node) *Node { return Where(IsFinite(x), x, ZerosLike(x)) }

// formula returns the formula's parts, each [items, atoms, slots].
func (a *Atom) formula() (re, im *Node) {
	re, im = a.primitive.Formula(a)
	if re == nil || re.DType() != a.DY.DType() || im != nil && im.DType() != re.DType() {
		panic(fmt.Errorf("the Formula of %q must return real nodes of the type of a.DY; the second may be nil", a.primitive.Name))
	}
	if im == nil {
		im = ZerosLike(re)
	}
	return BroadcastToShape(re, a.DY.Shape()), BroadcastToShape(im, a.DY.Shape())
}

// evaluate is formula, cut off at the support.
func (a *Atom) evaluate() (re, im *Node) {
	re, im = a.formula()
	if a.inside == nil {
		return re, im
	}
	// The radii are those of the last listing, so a sample may lie just beyond where the formula is defined.
	return Where(a.inside, finite(re), ZerosLike(re)), Where(a.inside, finite(im), ZerosLike(im))
}

// Param returns the parameter of that name. An unknown name fails the fit with an error.
func (a *Atom) Param(name string) *Node {
	i := a.primitive.index(name)
	if i < 0 {
		panic(fmt.Errorf("the Formula of %q asks for %q, which is not in its Params", a.primitive.Name, name))
	}
	if a.primitive.Params[i].Log {
		return Exp(column(a.stored, centreParams+i))
	}
	return column(a.stored, centreParams+i)
}

func polynomial(coefficients, powers []*Node) *Node {
	return graphops.Product("mkj,mjp->mkp", Concatenate(coefficients, 2), Concatenate(powers, 1))
}

// Linear returns y·DY + x·DX, for coefficients made of parameters. As a small
// matrix product it is faster than writing that out.
func (a *Atom) Linear(y, x *Node) *Node {
	if a.stock {
		return Add(Mul(y, a.DY), Mul(x, a.DX))
	}
	y, x = a.perAtom(y), a.perAtom(x)
	constant := Neg(Add(Mul(y, a.cy), Mul(x, a.cx)))
	return a.confined(polynomial([]*Node{y, x, constant}, []*Node{a.py, a.px, OnesLike(a.py)}))
}

func (a *Atom) perAtom(x *Node) *Node {
	if x == nil {
		return ZerosLike(a.cy)
	}
	return BroadcastToShape(x, a.cy.Shape())
}

// Quadratic returns yy·DY² + 2·yx·DY·DX + xx·DX², as Linear does; nil is zero.
func (a *Atom) Quadratic(yy, yx, xx *Node) *Node {
	yy, yx, xx = a.perAtom(yy), a.perAtom(yx), a.perAtom(xx)
	if a.stock {
		return Add(Add(Mul(yy, Square(a.DY)), Mul(MulScalar(yx, 2), Mul(a.DY, a.DX))), Mul(xx, Square(a.DX)))
	}
	y, x := Add(Mul(yy, a.cy), Mul(yx, a.cx)), Add(Mul(yx, a.cy), Mul(xx, a.cx))
	q := polynomial(
		[]*Node{yy, MulScalar(yx, 2), xx, MulScalar(y, -2), MulScalar(x, -2), Add(Mul(y, a.cy), Mul(x, a.cx))},
		[]*Node{Square(a.py), Mul(a.py, a.px), Square(a.px), a.py, a.px, OnesLike(a.py)})
	if a.inside == nil {
		return q
	}
	// Rounding must not take a sum of squares below zero, where it has no root.
	definite := LogicalAnd(GreaterOrEqual(Add(yy, xx), ZerosLike(yy)), GreaterOrEqual(Mul(yy, xx), Square(yx)))
	floor := Where(definite, ZerosLike(yy), AddScalar(ZerosLike(yy), -math.MaxFloat32))
	return a.confined(Max(q, StopGradient(floor)))
}

// Round returns |d|²/width².
func (a *Atom) Round(width *Node) *Node {
	precision := Reciprocal(Square(width))
	return a.Quadratic(precision, nil, precision)
}

// Gaussian returns exp(−q/2), cut to zero from three standard deviations on.
func (a *Atom) Gaussian(q *Node) *Node {
	return Where(LessThan(q, Scalar(q.Graph(), q.DType(), splat.Cut*splat.Cut)), Exp(MulScalar(q, -0.5)), ZerosLike(q))
}

// Carrier returns the phase ξ·d of the parameters CarrierY and CarrierX.
func (a *Atom) Carrier() *Node { return a.Linear(a.Param("carrierY"), a.Param("carrierX")) }

// Wave returns envelope·exp(i·phase). It is good to 1e-6, and several times
// faster than Cos and Sin, which XLA does not vectorise on a CPU.
func (a *Atom) Wave(envelope, phase *Node) (re, im *Node) {
	if a.stock || phase.DType() != dtypes.Float32 || phase.Graph().Backend().Name() != "xla" {
		return Mul(envelope, Cos(phase)), Mul(envelope, Sin(phase))
	}
	var cos, sin *Node
	wave := graphops.Custom([]*Node{phase}, func(in []*Node) []*Node {
		turns := MulScalar(in[0], 1/(2*math.Pi))
		t := Sub(turns, StopGradient(Floor(AddScalar(turns, 0.5))))
		cos = horner(Square(t), 0.999999989, -19.7392045, 64.9391159, -85.4501134, 60.1674298, -25.9668846, 6.52770596)
		sin = Mul(t, horner(Square(t), 6.28318491, -41.3415883, 81.5999136, -76.6141403, 41.3413654, -12.4688186))
		return []*Node{cos, sin}
	}, func(_ int, grads []*Node) *Node {
		for i, v := range grads {
			if v == nil {
				grads[i] = ZerosLike(phase)
			}
		}
		return Sub(Mul(grads[1], cos), Mul(grads[0], sin))
	})
	return Mul(envelope, wave[0]), Mul(envelope, wave[1])
}

// horner evaluates a polynomial given from its lowest coefficient up.
func horner(x *Node, c ...float64) *Node {
	sum := Scalar(x.Graph(), x.DType(), c[len(c)-1])
	for i := len(c) - 2; i >= 0; i-- {
		sum = AddScalar(Mul(sum, x), c[i])
	}
	return sum
}
