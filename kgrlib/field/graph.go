package field

import (
	"slices"

	"example.com/kgr/internal/graphops"
	"github.com/gomlx/gomlx/pkg/core/dtypes"
	. "github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"
)

// The tensors that stay the same throughout a fit.
const (
	fixedCoords = iota // [tiles, 2, slots]
	fixedTarget        // [tiles, 2·coils, slots]
	fixedWeight        // [tiles, 1, slots]
	fixedRMS           // [tiles, 1, slots]
	fixedBand          // [tiles, bands, slots]; one-hot
)

// model builds the field's graph from these inputs.
type model struct {
	*Field
	params []*Node   // by band: stored values, amplitudes
	lists  [][]*Node // by band
	fixed  []*Node
	stock  bool // see Atom.stock
}

func (t *graphTrainer) model(inputs []*Node) (m *model, rest []*Node) {
	m = &model{Field: t.Field, stock: t.stock, params: inputs[:2*len(t.groups)]}
	rest, length := inputs[len(m.params):], listLen
	if t.device() {
		length = deviceListLen
	}
	for range t.groups {
		m.lists, rest = append(m.lists, rest[:length]), rest[length:]
	}
	m.fixed = rest[:len(t.fixed)]
	return m, rest[len(t.fixed):]
}

// chunk is some items of one band, and the field that they add to their tiles.
type chunk struct {
	number             *Node
	list               []*Node // the band's
	tiles, atoms       *Node
	stored, amplitudes *Node // gathered, [items, atoms, ·]
	values             *Node // [items, 2·coils, slots]
}

// add adds terms to the given rows of sum. A list made for a GPU has those rows as runs too.
func (c chunk) add(sum, terms, rows *Node, runs int) *Node {
	if len(c.list) == deviceListLen {
		return graphops.SumRuns(sum, terms, c.list[runs:], c.number)
	}
	return ScatterSum(sum, rows, terms, false, false)
}

// eachChunk folds a band's chunks into state. extra is passed through to body.
func (m *model) eachChunk(band int, extra, state []*Node, body func(c chunk, extra, state []*Node) []*Node) []*Node {
	list := m.lists[band]
	inputs := slices.Concat(list, m.params[2*band:][:2], []*Node{m.fixed[fixedCoords]}, extra)
	one := func(i *Node, in, state []*Node) []*Node {
		rest := in[len(list):]
		return body(m.chunk(band, i, in[:len(list)], rest[0], rest[1], rest[2]), rest[3:], state)
	}
	if list[listTiles].Shape().Dimensions[0] == 1 {
		return one(ZerosLike(list[listChunks]), inputs, state)
	}
	return graphops.Loop(list[listChunks], inputs, state, one)
}

func (m *model) chunk(band int, i *Node, list []*Node, stored, amplitudes, coords *Node) chunk {
	g, p := i.Graph(), m.groups[band].Primitive
	pick := func(x *Node) *Node { return Gather(x, Reshape(i, 1)) }
	listed := pick(list[listAtoms])
	c := chunk{number: i, list: list, tiles: pick(list[listTiles]), atoms: Max(listed, ZerosLike(listed))}
	c.stored, c.amplitudes = Gather(stored, c.atoms), Gather(amplitudes, c.atoms)

	a := newAtom(p, c.stored, Gather(coords, c.tiles), Const(g, [][][]float32{{{float32(m.Bands.Y), float32(m.Bands.X)}}}))
	a.stock = m.stock
	re, im := a.evaluate()
	if p.form() == nil { // the others end by themselves
		inside := LessOrEqual(Add(Square(a.DY), Square(a.DX)), Gather(list[listRadii], c.atoms))
		re, im = Where(inside, re, ZerosLike(re)), Where(inside, im, ZerosLike(im))
	}

	used := ConvertDType(GreaterOrEqual(listed, ZerosLike(listed)), dtypes.Float32)
	scaled := Mul(c.amplitudes, MulScalar(used, m.BandRMS[band]/m.unit()))
	timesI := Concatenate([]*Node{Neg(SliceAxis(scaled, 2, AxisRangeToEnd(m.Coils))), SliceAxis(scaled, 2, AxisRange(0, m.Coils))}, 2)
	product := graphops.Product
	if m.stock {
		product = Einsum
	}
	c.values = Add(product("mkc,mkp->mcp", scaled, re), product("mkc,mkp->mcp", timesI, im))
	return c
}

// values returns the field as [tiles, 2·coils, slots].
func (m *model) values() *Node {
	dims := m.fixed[fixedCoords].Shape().Dimensions
	sum := []*Node{Zeros(m.params[0].Graph(), shapes.Make(dtypes.Float32, dims[0], 2*m.Coils, dims[2]))}
	for band := range m.groups {
		sum = m.eachChunk(band, nil, sum, func(c chunk, _, sum []*Node) []*Node {
			return []*Node{c.add(sum[0], c.values, c.tiles, listTileRuns)}
		})
	}
	return sum[0]
}

// gradients returns each band's squared error and the gradient of loss for
// each of params. GoMLX cannot differentiate a loop, so the chain rule is
// split at the field's values: first the loss, then each chunk again.
func (m *model) gradients(loss Loss) (bands *Node, grads []*Node) {
	values := Identity(m.values())
	residual := Div(Sub(values, m.fixed[fixedTarget]), m.fixed[fixedRMS])
	re, im := SliceAxis(residual, 1, AxisRange(0, m.Coils)), SliceAxis(residual, 1, AxisRangeToEnd(m.Coils))
	upstream := Gradient(loss(re, im, m.fixed[fixedWeight]), values)
	bands = Mul(Mul(ReduceAndKeep(Square(residual), ReduceSum, 1), m.fixed[fixedWeight]), m.fixed[fixedBand])

	for band, g := range m.groups {
		sums := []*Node{ZerosLike(m.params[2*band]), ZerosLike(m.params[2*band+1])}
		sums = m.eachChunk(band, upstream, sums, func(c chunk, upstream, sums []*Node) []*Node {
			local := Gradient(ReduceAllSum(Mul(c.values, Gather(upstream[0], c.tiles))), c.stored, c.amplitudes)
			return []*Node{c.add(sums[0], local[0], c.atoms, listAtomRuns), c.add(sums[1], local[1], c.atoms, listAtomRuns)}
		})
		if g.PerCoil {
			owned := make([]float32, len(g.amplitudes))
			for j := range owned {
				if g.owns(j/(2*m.Coils), j%m.Coils, m.Coils) {
					owned[j] = 1
				}
			}
			sums[1] = Mul(sums[1], Reshape(Const(values.Graph(), owned), g.len(), 2*m.Coils))
		}
		grads = append(grads, sums...)
	}
	return ReduceSum(ReduceSum(bands, 2), 0), grads
}

// update returns the parameters after one step, and then the optimiser's memory.
func (m *model) update(grads, memory []*Node, o Options, state training, step, rate *Node) []*Node {
	var params, next []*Node
	for k, grad := range grads {
		direction, kept := o.Optimiser.Step(grad, memory[k*o.Optimiser.Memory:][:o.Optimiser.Memory], step)
		move := Mul(direction, rate)
		moved := Sub(m.params[k], MulScalar(move, state.boost(o)))
		if k%2 == 0 {
			lo, hi, rates := m.groups[k/2].limits(state.frozen)
			row := func(x []float32) *Node { return Const(grad.Graph(), [][]float32{x}) }
			moved = Min(Max(Sub(m.params[k], Mul(move, row(rates))), row(lo)), row(hi))
		}
		params, next = append(params, moved), append(next, kept...)
	}
	return append(params, next...)
}
