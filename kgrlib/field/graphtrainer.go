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
	*lister
	engine                       *backends.Engine
	params, fixed, rates, memory []*tensors.Tensor
	// lists serves the steps. exact serves all else, so that looking at a fit does not change it.
	lists, exact []*tensors.Tensor
	loss         Loss
	optimiser    *Optimiser
	// Each of these is compiled when it first runs, and again for tensors of new shapes.
	stepExec, valueExec, gradientExec, slopeExec *graph.Exec

	stock        bool // see Atom.stock
	abandoned    bool // a call may still be running on the device
	compilations int  // of the step
}

func newGraphTrainer(engine *backends.Engine, f *Field, c *cloud, o Options) (t *graphTrainer, err error) {
	layout := splat.NewLayout(c.ys, c.xs, tileSide)
	t = &graphTrainer{Field: f, lister: newLister(f, layout, engine.Budget()), engine: engine}
	t.fixed = []*tensors.Tensor{tensors.FromFlatDataAndDimensions(layout.Coords, layout.Tiles(), 2, layout.Size)}
	if c.target != nil {
		t.fixed = append(t.fixed, t.lossTensors(c)...)
	}
	if t.loss = o.Loss; t.loss == nil {
		t.loss = SquaredError
	}
	if t.optimiser = o.Optimiser; t.optimiser == nil {
		t.optimiser = Adam()
	}
	for exec, build := range map[**graph.Exec]func([]*graph.Node) []*graph.Node{
		&t.stepExec: t.stepGraph, &t.valueExec: t.valueGraph,
		&t.gradientExec: t.gradientGraph, &t.slopeExec: t.slopeGraph,
	} {
		if *exec, err = graph.NewExec(engine.GoMLX, build); err != nil {
			return nil, err
		}
		(*exec).SetMaxCache(-1)
	}
	return t, nil
}

// lossTensors returns the fixed tensors that follow the coordinates.
func (t *graphTrainer) lossTensors(c *cloud) []*tensors.Tensor {
	return []*tensors.Tensor{
		t.tiled(2*t.Coils, 0, func(i, row int) float32 {
			z := c.target[i*t.Coils+row%t.Coils]
			return [2]float32{real(z), imag(z)}[row/t.Coils]
		}),
		t.tiled(1, 0, func(i, _ int) float32 { return c.weight[i] }),
		t.tiled(1, 1, func(i, _ int) float32 { return c.rms[i] }),
		t.tiled(len(t.groups), 0, func(i, band int) float32 {
			if c.band[i] == band {
				return 1
			}
			return 0
		}),
	}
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

// byAtom returns a band's rows as a tensor, with rows of zeros for the atoms that are yet to come.
func (t *graphTrainer) byAtom(band int, rows []float32, width int) *tensors.Tensor {
	padded := make([]float32, t.capacity[band]*width)
	copy(padded, rows)
	return tensors.FromFlatDataAndDimensions(padded, t.capacity[band], width)
}

// rowsOf undoes byAtom.
func (t *graphTrainer) rowsOf(band int, tensor *tensors.Tensor) ([]float32, error) {
	padded, err := tensors.CopyFlatData[float32](tensor)
	return padded[:len(padded)/t.capacity[band]*t.groups[band].len()], err
}

// allRows is rowsOf for tensors that go band by band.
func (t *graphTrainer) allRows(all []*tensors.Tensor) (rows [][]float32, err error) {
	rows = make([][]float32, len(all))
	for i := 0; i < len(all) && err == nil; i++ {
		rows[i], err = t.rowsOf(i*len(t.groups)/len(all), all[i])
	}
	return rows, err
}

func (t *graphTrainer) load(state training) {
	graphops.Free(slices.Concat(t.params, t.rates, t.memory, t.lists, t.exact)...)
	t.params, t.rates, t.memory, t.lists, t.exact = nil, nil, nil, nil, nil
	t.reserve()
	for band, g := range t.groups {
		t.params = append(t.params, t.byAtom(band, g.stored, g.width()), t.byAtom(band, g.amplitudes, 2*t.Coils))
		if state.rates != nil {
			rates := state.rates[2*band:]
			t.rates = append(t.rates, t.byAtom(band, rates[ofStored], g.width()))
			t.rates = append(t.rates, t.byAtom(band, rates[ofAmplitudes], 1))
		}
	}
	for k, p := range t.params[:len(t.rates)] {
		for range t.optimiser.Memory {
			var kept []float32
			if state.memory != nil {
				kept = state.memory[len(t.memory)]
			}
			t.memory = append(t.memory, t.byAtom(k/2, kept, p.Shape().Dim(1)))
		}
	}
}

// readGeometry brings the Field's stored values up to date.
func (t *graphTrainer) readGeometry() (err error) {
	for band := 0; band < len(t.groups) && err == nil; band++ {
		t.groups[band].stored, err = t.rowsOf(band, t.params[2*band])
	}
	return err
}

// keepListed is the processor's work between two calls: it lists the items again if the atoms have moved.
func (t *graphTrainer) keepListed() error {
	if err := t.readGeometry(); err != nil || t.lists != nil && !t.stale() {
		return err
	}
	return t.relist(&t.lists, rebinMargin)
}

// relist replaces some lists with those of the Field's atoms.
func (t *graphTrainer) relist(lists *[]*tensors.Tensor, margin float64) error {
	rooms := slices.Clone(t.rooms)
	fresh, err := t.list(margin)
	if err != nil {
		return err
	}
	if !slices.Equal(rooms, t.rooms) {
		graphops.Free(t.lists...)
		t.lists = nil
	}
	graphops.Free(*lists...)
	*lists = fresh
	return nil
}

func (t *graphTrainer) run(ctx context.Context, e *graph.Exec, inputs ...[]*tensors.Tensor) ([]*tensors.Tensor, error) {
	out, err := graphops.Run(ctx, e, slices.Concat(inputs...)...)
	if t.abandoned = err != nil; t.abandoned {
		return nil, fmt.Errorf("running the field on %v: %w", t.engine, err)
	}
	return out, nil
}

// look runs a graph that takes no step.
func (t *graphTrainer) look(
	ctx context.Context, e *graph.Exec, params, extra []*tensors.Tensor,
) ([]*tensors.Tensor, error) {
	if t.exact == nil {
		if err := t.readGeometry(); err != nil {
			return nil, err
		}
		if err := t.relist(&t.exact, 1); err != nil {
			return nil, err
		}
	}
	if t.device() {
		deviceTurn.Lock()
		defer deviceTurn.Unlock()
	}
	return t.run(ctx, e, params, t.exact, t.fixed, extra)
}

func (t *graphTrainer) values(ctx context.Context) ([]complex64, error) {
	out, err := t.look(ctx, t.valueExec, t.params, nil)
	if err != nil {
		return nil, err
	}
	defer graphops.Free(out...)
	tiles, err := tensors.CopyFlatData[float32](out[0])
	if err != nil {
		return nil, err
	}
	points, size, unit := int(slices.Max(t.layout.Point))+1, t.layout.Size, float32(t.unit())
	values := make([]complex64, t.Coils*points)
	for slot, i := range t.layout.Point {
		for coil := 0; i >= 0 && coil < t.Coils; coil++ {
			at := (slot/size*2*t.Coils+coil)*size + slot%size
			values[coil*points+int(i)] = complex(unit*tiles[at], unit*tiles[at+t.Coils*size])
		}
	}
	return values, nil
}

func (t *graphTrainer) gradient(ctx context.Context) ([]float64, [][]float32, error) {
	out, err := t.look(ctx, t.gradientExec, t.params, nil)
	if err != nil {
		return nil, nil, err
	}
	defer graphops.Free(out...)
	losses, err := tensors.CopyFlatData[float32](out[0])
	if err != nil {
		return nil, nil, err
	}
	grads, err := t.allRows(out[1:])
	return widen(losses), grads, err
}

func (t *graphTrainer) slope(ctx context.Context, amplitudes [][]float32, pull float32) ([][]float32, error) {
	params, own := slices.Clone(t.params), []*tensors.Tensor{tensors.FromScalar(pull)}
	for band, rows := range amplitudes {
		params[2*band+1] = t.byAtom(band, rows, 2*t.Coils)
		own = append(own, params[2*band+1])
	}
	out, err := t.look(ctx, t.slopeExec, params, own[:1])
	if err != nil {
		return nil, err
	}
	defer graphops.Free(slices.Concat(own, out)...)
	return t.allRows(out)
}

func widen(x []float32) []float64 {
	out := make([]float64, len(x))
	for i := range x {
		out[i] = float64(x[i])
	}
	return out
}

func (t *graphTrainer) remembered() ([][]float32, error) { return t.allRows(t.memory) }

func (t *graphTrainer) sync() error {
	rows, err := t.allRows(t.params)
	for band := 0; band < len(t.groups) && err == nil; band++ {
		t.groups[band].stored, t.groups[band].amplitudes = rows[2*band], rows[2*band+1]
	}
	return err
}

func (t *graphTrainer) close() {
	if t.abandoned {
		return
	}
	graphops.Free(slices.Concat(t.params, t.fixed, t.rates, t.memory, t.lists, t.exact)...)
	for _, exec := range []*graph.Exec{t.stepExec, t.valueExec, t.gradientExec, t.slopeExec} {
		exec.Finalize()
	}
}
