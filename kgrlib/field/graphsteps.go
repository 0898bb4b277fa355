package field

import (
	"context"
	"slices"
	"sync"

	"example.com/kgr/internal/graphops"
	"github.com/gomlx/gomlx/pkg/core/dtypes"
	. "github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/shapes"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// The inputs of a call that follow the model's.
const (
	callFirst  = iota // the number of its first step
	callRates         // [rebinEvery]
	callCount         // how many steps it takes
	callArrays        // training.rates, and then the optimiser's memory
)

// loopsOverSteps says that one call takes many steps. GoMLX v0.27 cannot nest
// loops, so a graph that must loop over chunks takes one step in a call.
func (t *graphTrainer) loopsOverSteps() bool { return t.device() && t.rooms[0].chunks == 1 }

// stepGraph returns the losses as [steps, bands], then the parameters, then the optimiser's memory.
func (t *graphTrainer) stepGraph(inputs []*Node) []*Node {
	t.compilations++
	m, call := t.model(inputs)
	callMemory := callArrays + len(m.params)
	step := func(m *model, call, memory []*Node, i *Node) []*Node {
		bands, grads := m.gradients(t.loss)
		number, rate := Add(call[callFirst], ConvertDType(i, dtypes.Float32)), Gather(call[callRates], Reshape(i, 1))
		next := m.update(t.optimiser, grads, call[callArrays:callMemory], memory, number, rate)
		return append([]*Node{InsertAxes(bands, 0)}, next...)
	}
	g := inputs[0].Graph()
	if !t.loopsOverSteps() {
		return step(m, call, call[callMemory:], Scalar(g, dtypes.Int32, 0))
	}
	params := len(m.params)
	fixed := inputs[params : len(inputs)-len(call)+callMemory]
	losses := Zeros(g, shapes.Make(dtypes.Float32, rebinEvery, len(t.groups)))
	start := slices.Concat([]*Node{losses}, m.params, call[callMemory:])
	return graphops.Loop(call[callCount], fixed, start, func(i *Node, fixed, now []*Node) []*Node {
		m, call := t.model(slices.Concat(now[1:1+params], fixed))
		next := step(m, call, now[1+params:], i)
		next[0] = DynamicUpdateSlice(now[0], next[0], []*Node{i, ZerosLike(i)})
		return next
	})
}

// deviceTurn lets one fit at a time hold working memory on the device, however many are under way.
var deviceTurn sync.Mutex

// advance takes one step on a processor. On a GPU it takes all those up to the next look
// at the geometry, and reads nothing back between them.
func (t *graphTrainer) advance(ctx context.Context, first int, rates []float64) ([][]float64, error) {
	since := (first - 1) % rebinEvery
	if since == 0 || t.lists == nil {
		if err := t.keepListed(); err != nil {
			return nil, err
		}
	}
	graphops.Free(t.exact...)
	t.exact = nil
	count := 1
	if t.device() {
		count = min(len(rates), rebinEvery-since)
		deviceTurn.Lock()
		defer deviceTurn.Unlock()
	}
	perCall := 1
	if t.loopsOverSteps() {
		perCall = count
	}
	var onDevice []*tensors.Tensor
	defer func() { graphops.Free(onDevice...) }()
	for done := 0; done < count; done += perCall {
		losses, err := t.call(ctx, first+done, rates[done:][:perCall])
		if err != nil {
			return nil, err
		}
		onDevice = append(onDevice, losses)
	}
	var all [][]float64
	for _, tensor := range onDevice {
		losses, err := tensors.CopyFlatData[float32](tensor)
		if err != nil {
			return nil, err
		}
		all = slices.AppendSeq(all, slices.Chunk(widen(losses), len(t.groups)))
	}
	return all[:count], nil
}

// call runs stepGraph once.
func (t *graphTrainer) call(ctx context.Context, first int, rates []float64) (losses *tensors.Tensor, err error) {
	narrow := make([]float32, rebinEvery)
	for i, rate := range rates {
		narrow[i] = float32(rate)
	}
	inputs := []*tensors.Tensor{
		callFirst: tensors.FromScalar(float32(first)),
		callRates: tensors.FromValue(narrow),
		callCount: tensors.FromScalar(int32(len(rates))),
	}
	out, err := t.run(ctx, t.stepExec, t.params, t.lists, t.fixed, inputs, t.rates, t.memory)
	if err != nil {
		return nil, err
	}
	graphops.Free(slices.Concat(inputs, t.params, t.memory)...)
	t.params, t.memory = out[1:1+len(t.params)], out[1+len(t.params):]
	return out[0], nil
}
