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

func (t *graphTrainer) valueGraph(inputs []*Node) []*Node {
	m, _ := t.model(inputs)
	return []*Node{m.values()}
}

// gradientGraph returns each band's loss, and then the gradients.
func (t *graphTrainer) gradientGraph(inputs []*Node) []*Node {
	m, _ := t.model(inputs)
	bands, grads := m.gradients(t.loss)
	return append([]*Node{bands}, grads...)
}

// slopeGraph takes one more input, by which it multiplies the target.
func (t *graphTrainer) slopeGraph(inputs []*Node) (slopes []*Node) {
	m, rest := t.model(inputs)
	upstream, _ := m.upstream(SquaredError, Mul(m.fixed[fixedTarget], rest[0]))
	for band := range m.groups {
		slopes = append(slopes, m.backward(band, upstream, ofAmplitudes)...)
	}
	return slopes
}

// The two arrays of a band.
const (
	ofStored = iota
	ofAmplitudes
)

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
	if p.form() == nil { // the others end by themselves
		a.confine(Gather(list[listRadii], c.atoms))
	}
	re, im := a.evaluate()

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

// upstream returns a loss's gradient for the field's values, and the residual.
func (m *model) upstream(loss Loss, target *Node) (gradient, residual *Node) {
	values := Identity(m.values())
	residual = Div(Sub(values, target), m.fixed[fixedRMS])
	re, im := SliceAxis(residual, 1, AxisRange(0, m.Coils)), SliceAxis(residual, 1, AxisRangeToEnd(m.Coils))
	return Gradient(loss(re, im, m.fixed[fixedWeight]), values)[0], residual
}

// backward carries that gradient on to some of a band's arrays, of which the last is its amplitudes.
func (m *model) backward(band int, upstream *Node, arrays ...int) (sums []*Node) {
	for _, k := range arrays {
		sums = append(sums, ZerosLike(m.params[2*band+k]))
	}
	sums = m.eachChunk(band, []*Node{upstream}, sums, func(c chunk, upstream, sums []*Node) (next []*Node) {
		var gathered []*Node
		for _, k := range arrays {
			gathered = append(gathered, [...]*Node{ofStored: c.stored, ofAmplitudes: c.amplitudes}[k])
		}
		for i, local := range Gradient(ReduceAllSum(Mul(c.values, Gather(upstream[0], c.tiles))), gathered...) {
			if arrays[i] == ofStored && m.groups[band].form() == nil {
				local = finite(local)
			}
			next = append(next, c.add(sums[i], local, c.atoms, listAtomRuns))
		}
		return next
	})
	if last := len(sums) - 1; m.groups[band].PerCoil {
		sums[last] = Mul(sums[last], m.owned(band))
	}
	return sums
}

// owned is 1 for each amplitude that an atom of the band may have, and else 0.
func (m *model) owned(band int) *Node {
	amplitudes := m.params[2*band+ofAmplitudes]
	owned := make([]float32, amplitudes.Shape().Size())
	for j := range owned {
		if m.groups[band].owns(j/(2*m.Coils), j%m.Coils, m.Coils) {
			owned[j] = 1
		}
	}
	return ReshapeWithShape(Const(amplitudes.Graph(), owned), amplitudes.Shape())
}

// gradients returns each band's squared error and the gradient of loss for
// each of params. GoMLX cannot differentiate a loop, so the chain rule is
// split at the field's values: first the loss, then each chunk again.
func (m *model) gradients(loss Loss) (bands *Node, grads []*Node) {
	upstream, residual := m.upstream(loss, m.fixed[fixedTarget])
	bands = Mul(Mul(ReduceAndKeep(Square(residual), ReduceSum, 1), m.fixed[fixedWeight]), m.fixed[fixedBand])
	for band := range m.groups {
		grads = append(grads, m.backward(band, upstream, ofStored, ofAmplitudes)...)
	}
	return ReduceSum(ReduceSum(bands, 2), 0), grads
}

// update returns the parameters after one step, and then the optimiser's memory.
func (m *model) update(o *Optimiser, grads, rates, memory []*Node, step, rate *Node) []*Node {
	var params, next []*Node
	for k, grad := range grads {
		direction, kept := o.Step(grad, memory[k*o.Memory:][:o.Memory], step)
		moved := Sub(m.params[k], Mul(Mul(direction, rate), rates[k]))
		if k%2 == ofStored {
			lo, hi := m.groups[k/2].limits()
			row := func(x []float32) *Node { return Const(grad.Graph(), [][]float32{x}) }
			moved = Min(Max(moved, row(lo)), row(hi))
		}
		params, next = append(params, moved), append(next, kept...)
	}
	return append(params, next...)
}
