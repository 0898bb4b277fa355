package baseline

import (
	"context"
	"errors"
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/kgr/backends"
	"example.com/kgr/internal/graphops"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// zsTrainer holds the tensors of one training.
type zsTrainer struct {
	zsSize
	scan           *kspace.Scan
	H, W           int
	mask           []float32 // like all its arrays, with the origin at index 0
	rng            *rand.Rand
	fixed, state   []*tensors.Tensor // maps and data; weights and Adam's memory
	count          int               // of weights
	train, predict *graph.Exec

	epoch, bestEpoch int // the last one finished, and the one that validated best
	lowest           float64
	best             *kspace.Scan
	checkpoint       string // a file, or ""
}

func newZSTrainer(engine *backends.Engine, scan *kspace.Scan, maps *kspace.Maps, size zsSize, seed uint64) (*zsTrainer, error) {
	t := &zsTrainer{zsSize: size, lowest: math.Inf(1), scan: scan, H: scan.Height, W: scan.Width, rng: rand.New(rand.NewPCG(seed, 0x7a73))}
	centre := scan.Centre()
	for _, values := range [][]complex64{rolled(maps.Data, t.H, t.W, image.Pt(-t.W/2, -t.H/2)), rolled(scan.Data, t.H, t.W, centre.Mul(-1))} {
		re, im := make([]float32, len(values)), make([]float32, len(values))
		for i, z := range values {
			re[i], im[i] = real(z), imag(z)
		}
		t.fixed = append(t.fixed, t.tensor(re), t.tensor(im))
	}
	t.mask = make([]float32, t.H*t.W)
	for i, on := range rolled(scan.Mask.On, t.H, t.W, centre.Mul(-1)) {
		if on {
			t.mask[i] = 1
		}
	}
	t.state = size.weights(t.rng)
	t.count = len(t.state)
	for i := range 2 * t.count {
		t.state = append(t.state, tensors.FromShape(t.state[i/2].Shape()))
	}
	// The inputs are the fixed tensors, the input mask, the loss mask, the step, and the state.
	network := func(in []*graph.Node) (*zsNet, planes, *graph.Node) {
		n := &zsNet{zsSize: size, maps: planes{in[0], in[1]}, data: planes{in[2], in[3]}, weights: in[7:][:t.count]}
		k := n.predict(in[4])
		return n, k, n.loss(k, in[5])
	}
	var errTrain, errPredict error
	t.train, errTrain = graph.NewExec(engine.GoMLX, func(in []*graph.Node) (out []*graph.Node) {
		n, _, loss := network(in)
		var memory []*graph.Node
		for i, g := range graph.Gradient(loss, n.weights...) {
			direction, kept := field.Adam().Step(g, in[7+t.count+2*i:][:2], in[6])
			out, memory = append(out, graph.Sub(n.weights[i], graph.MulScalar(direction, size.rate))), append(memory, kept...)
		}
		return append(out, memory...)
	})
	t.predict, errPredict = graph.NewExec(engine.GoMLX, func(in []*graph.Node) []*graph.Node {
		_, k, loss := network(in)
		return []*graph.Node{loss, k.re, k.im}
	})
	return t, errors.Join(errTrain, errPredict)
}

func (t *zsTrainer) tensor(x []float32) *tensors.Tensor {
	return tensors.FromFlatDataAndDimensions(x, len(x)/(t.H*t.W), t.H, t.W)
}

// split moves a share of the samples to a second mask. The 4×4 centre stays.
func (t *zsTrainer) split(mask []float32, share float64) (rest, moved []float32) {
	rest, moved = slices.Clone(mask), make([]float32, len(mask))
	for i := range mask {
		if ((i/t.W+2)%t.H > 3 || (i%t.W+2)%t.W > 3) && t.rng.Float64() < share {
			rest[i], moved[i] = 0, mask[i]
		}
	}
	return rest, moved
}

func (t *zsTrainer) call(ctx context.Context, e *graph.Exec, input, loss []float32, step int) ([]*tensors.Tensor, error) {
	own := []*tensors.Tensor{t.tensor(input), t.tensor(loss), tensors.FromScalar(float32(step))}
	out, err := graphops.Run(ctx, e, slices.Concat(t.fixed, own, t.state)...)
	if err == nil {
		graphops.Free(own...)
	}
	return out, err
}

// evaluate returns the loss and the k-space that the network gives for input.
func (t *zsTrainer) evaluate(ctx context.Context, input, loss []float32) (float64, *kspace.Scan, error) {
	out, err := t.call(ctx, t.predict, input, loss, 0)
	if err != nil {
		return 0, nil, err
	}
	defer graphops.Free(out...)
	var values [3][]float32
	for i := range values {
		if values[i], err = tensors.CopyFlatData[float32](out[i]); err != nil {
			return 0, nil, err
		}
	}
	k := kspace.New(t.scan.Coils, t.H, t.W)
	for i := range k.Data {
		k.Data[i] = complex(values[1][i], values[2][i])
	}
	k.Data = rolled(k.Data, t.H, t.W, t.scan.Centre())
	return float64(values[0][0]), k, nil
}

// run returns the prediction from all samples at the epoch that validated best.
func (t *zsTrainer) run(ctx context.Context, o progress.Observer) (*kspace.Scan, error) {
	training, validation := t.split(t.mask, 0.2)
	inputs, losses := make([][]float32, t.splits), make([][]float32, t.splits)
	for i := range inputs {
		inputs[i], losses[i] = t.split(training, 0.4)
	}
	for t.epoch < min(t.epochs, t.bestEpoch+t.patience) {
		for i := range inputs {
			step := t.epoch*t.splits + i + 1
			next, err := t.call(ctx, t.train, inputs[i], losses[i], step)
			if err != nil {
				return nil, err
			}
			graphops.Free(t.state...)
			t.state = next
			o.Report(progress.Event{Stage: "ZS-SSL", Step: step, Steps: t.epochs * t.splits})
		}
		t.epoch++
		if err := t.validate(ctx, training, validation); err != nil {
			return nil, err
		}
		if err := t.save(); err != nil {
			return nil, err
		}
	}
	graphops.Free(slices.Concat(t.state, t.fixed)...)
	t.train.Finalize()
	t.predict.Finalize()
	t.forget()
	if t.best == nil {
		return nil, fault.Errorf("ZS-SSL's training diverged; change %s", fault.Option("Seed"))
	}
	return t.best, nil
}

func (t *zsTrainer) validate(ctx context.Context, training, validation []float32) error {
	loss, _, err := t.evaluate(ctx, training, validation)
	if err == nil && loss < t.lowest {
		t.lowest, t.bestEpoch = loss, t.epoch
		_, t.best, err = t.evaluate(ctx, t.mask, validation)
	}
	return err
}
