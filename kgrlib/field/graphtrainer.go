package field

import (
	"context"
	"fmt"
	"slices"

	"example.com/kgr/backends"
	"example.com/kgr/internal/graphops"
	"example.com/kgr/internal/splat"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// graphTrainer runs whole steps as one GoMLX computation. Its tensors stay
// on the device; only the geometry is read back, to list the items again.
type graphTrainer struct {
	*Field
	engine                       *backends.Engine
	layout                       *splat.Layout
	rooms                        []room // by band
	params, lists, fixed, memory []*tensors.Tensor
	loss                         Loss
	exec                         *graph.Exec
	stock                        bool // see Atom.stock
	abandoned                    bool // a call may still be running on the device
	compilations                 int
}

func loadGraph(engine *backends.Engine, f *Field, c *cloud) *graphTrainer {
	t := &graphTrainer{Field: f, engine: engine, layout: splat.NewLayout(c.ys, c.xs, tileSide), rooms: make([]room, len(f.groups))}
	for _, g := range f.groups {
		t.params = append(t.params,
			tensors.FromFlatDataAndDimensions(g.stored, g.len(), g.width()), tensors.FromFlatDataAndDimensions(g.amplitudes, g.len(), 2*f.Coils))
	}
	t.fixed = []*tensors.Tensor{tensors.FromFlatDataAndDimensions(t.layout.Coords, t.layout.Tiles(), 2, t.layout.Size)}
	return t
}

// tiled returns [tiles, rows, slots], with empty in the slots that hold no point.
func (t *graphTrainer) tiled(rows int, empty float32, value func(point, row int) float32) *tensors.Tensor {
	size := t.layout.Size
	out := slices.Repeat([]float32{empty}, rows*len(t.layout.Point))
	for slot, i := range t.layout.Point {
		for row := 0; i >= 0 && row < rows; row++ {
			out[(slot/size*rows+row)*size+slot%size] = value(int(i), row)
		}
	}
	return tensors.FromFlatDataAndDimensions(out, t.layout.Tiles(), rows, size)
}

func newGraphTrainer(
	engine *backends.Engine, f *Field, c *cloud, o Options, state training,
) (t *graphTrainer, err error) {
	t = loadGraph(engine, f, c)
	t.fixed = append(t.fixed,
		t.tiled(2*f.Coils, 0, func(i, row int) float32 {
			z := c.target[i*f.Coils+row%f.Coils]
			return [2]float32{real(z), imag(z)}[row/f.Coils]
		}),
		t.tiled(1, 0, func(i, _ int) float32 { return c.weight[i] }),
		t.tiled(1, 1, func(i, _ int) float32 { return c.rms[i] }),
		t.tiled(len(f.groups), 0, func(i, band int) float32 {
			if c.band[i] == band {
				return 1
			}
			return 0
		}))
	if t.loss = o.Loss; t.loss == nil {
		t.loss = SquaredError
	}
	if o.Optimiser == nil {
		o.Optimiser = Adam()
	}
	for _, p := range t.params {
		for range o.Optimiser.Memory {
			kept := tensors.FromShape(p.Shape())
			if state.memory != nil {
				kept = tensors.FromFlatDataAndDimensions(state.memory[len(t.memory)], p.Shape().Dimensions...)
			}
			t.memory = append(t.memory, kept)
		}
	}
	t.exec, err = graph.NewExec(engine.GoMLX, func(inputs []*graph.Node) []*graph.Node {
		t.compilations++
		return t.stepGraph(inputs, o, state)
	})
	return t, err
}

// device says that the graph is shaped for a GPU.
func (t *graphTrainer) device() bool { return t.engine.Budget() > 0 }

func (t *graphTrainer) rebin(margin float64) error {
	all, err := t.listings(t.layout, margin)
	if err != nil {
		return err
	}
	if err := t.makeRoom(all, margin > 1); err != nil {
		return err
	}
	graphops.Free(t.lists...)
	t.lists = nil
	for band, l := range all {
		t.lists = append(t.lists, t.rooms[band].pack(l, t.layout.Tiles())...)
	}
	return nil
}

// makeRoom replaces the rooms that the items have outgrown. A GPU computes on its padding too, so it gets
// just the room for atoms as wide as a fit usually makes them, and all bands move at once.
func (t *graphTrainer) makeRoom(all []listing, growing bool) error {
	const widening, widestAtom = 2.6, 128 // the latter in tiles, a little more than Width allows
	for band, l := range all {
		switch {
		case t.rooms[band].chunks > 0 && t.rooms[band].holds(l):
		case !t.device():
			t.rooms[band] = cachedRoom(l)
		case !growing:
			t.rooms = deviceRooms(all, t.Coils, t.engine.Budget())
		default:
			wide, err := t.listings(t.layout, widening)
			if err != nil {
				return err
			}
			for i := range wide {
				wide[i].perTile *= 2
				wide[i].perAtom = min(t.layout.Tiles(), max(wide[i].perAtom, widestAtom))
			}
			t.rooms = deviceRooms(wide, t.Coils, t.engine.Budget())
		}
	}
	return nil
}

func (t *graphTrainer) run(ctx context.Context, e *graph.Exec, extra ...*tensors.Tensor) ([]*tensors.Tensor, error) {
	out, err := graphops.Run(ctx, e, slices.Concat(t.params, t.lists, t.fixed, extra)...)
	if t.abandoned = err != nil; t.abandoned {
		return nil, fmt.Errorf("running the field on %v: %w", t.engine, err)
	}
	return out, nil
}

// once compiles and runs a graph of the current field, and reads its outputs.
func (t *graphTrainer) once(ctx context.Context, build func(*model) []*graph.Node) (outputs [][]float32, err error) {
	if err := t.rebin(1); err != nil {
		return nil, err
	}
	e, err := graph.NewExec(t.engine.GoMLX, func(inputs []*graph.Node) []*graph.Node {
		m, _ := t.model(inputs)
		return build(m)
	})
	if err != nil {
		return nil, err
	}
	out, err := t.run(ctx, e)
	if err != nil {
		return nil, err
	}
	defer e.Finalize()
	defer graphops.Free(out...)
	outputs = make([][]float32, len(out))
	for i := 0; i < len(out) && err == nil; i++ {
		outputs[i], err = tensors.CopyFlatData[float32](out[i])
	}
	return outputs, err
}

func widen(x []float32) []float64 {
	out := make([]float64, len(x))
	for i := range x {
		out[i] = float64(x[i])
	}
	return out
}

func (t *graphTrainer) gradient(ctx context.Context) ([]float64, [][]float32, error) {
	out, err := t.once(ctx, func(m *model) []*graph.Node {
		bands, grads := m.gradients(t.loss)
		return append([]*graph.Node{bands}, grads...)
	})
	if err != nil {
		return nil, nil, err
	}
	return widen(out[0]), out[1:], nil
}

// read copies each band's stored values to the Field and, if arrays is 2, its amplitudes.
func (t *graphTrainer) read(arrays int) (err error) {
	for band, g := range t.groups {
		for k, dst := range []*[]float32{&g.stored, &g.amplitudes}[:arrays] {
			if *dst, err = tensors.CopyFlatData[float32](t.params[2*band+k]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *graphTrainer) remembered() (memory [][]float32, err error) {
	memory = make([][]float32, len(t.memory))
	for i := 0; i < len(memory) && err == nil; i++ {
		memory[i], err = tensors.CopyFlatData[float32](t.memory[i])
	}
	return memory, err
}

func (t *graphTrainer) sync() error { return t.read(2) }

func (t *graphTrainer) close() {
	if t.abandoned {
		return
	}
	graphops.Free(slices.Concat(t.params, t.lists, t.fixed, t.memory)...)
	if t.exec != nil {
		t.exec.Finalize()
	}
}

// evaluateGraph returns the field by coil, then point.
func evaluateGraph(ctx context.Context, engine *backends.Engine, f *Field, c *cloud) ([]complex64, error) {
	t := loadGraph(engine, f, c)
	defer t.close()
	values, err := t.once(ctx, func(m *model) []*graph.Node { return []*graph.Node{m.values()} })
	if err != nil {
		return nil, err
	}
	out, size, unit := make([]complex64, f.Coils*len(c.ys)), t.layout.Size, float32(f.unit())
	for slot, i := range t.layout.Point {
		for coil := 0; i >= 0 && coil < f.Coils; coil++ {
			at := (slot/size*2*f.Coils+coil)*size + slot%size
			out[coil*len(c.ys)+int(i)] = complex(unit*values[0][at], unit*values[0][at+f.Coils*size])
		}
	}
	return out, nil
}
