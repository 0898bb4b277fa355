package baseline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/kgr/backends"
	"example.com/kgr/internal/graphops"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

var (
	zsPaper = zsSize{unrolls: 10, blocks: 15, channels: 64, cgSteps: 10, splits: 25, epochs: 300, patience: 25, rate: 5e-4}
	zsSmall = zsSize{unrolls: 4, blocks: 1, channels: 16, cgSteps: 3, splits: 10, epochs: 10, patience: 3, rate: 3e-3}
)

// ZSSSL trains an unrolled network on the scan itself (Yaman et al., 2022), at
// the size that the paper used: hours a slice on a CPU. A fifth of the samples
// validate; the rest are split, again and again, into the network's input (60%)
// and its loss. o.Iterations limits the epochs. Its authors cite US patent
// application 17/075,411.
func ZSSSL(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return zeroShot(ctx, scan, o, zsPaper)
}

// ZSSSLSmall is ZSSSL with a far smaller network and shorter training, to end
// in minutes on a CPU. It is not the published method's size, and scores lower.
func ZSSSLSmall(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return zeroShot(ctx, scan, o, zsSmall)
}

// zsTrainer holds the tensors of one training.
type zsTrainer struct {
	zsSize
	*sense
	rng            *rand.Rand
	fixed, state   []*tensors.Tensor // maps and data; weights and Adam's memory
	count          int               // of weights
	train, predict *graph.Exec
}

func zeroShot(ctx context.Context, scan *kspace.Scan, o kgrlib.Options, size zsSize) (*kgrlib.Result, error) {
	return run(scan, o, func(s *kspace.Scan, r *kgrlib.Result) (*kspace.Scan, error) {
		if o.Engine == "fused" {
			o.Engine = "auto" // that name concerns only fields
		}
		engine, err := backends.OpenGraph(o.Engine)
		if err != nil {
			return nil, err
		}
		a, err := newSense(ctx, "ZS-SSL", s, 1)
		if err != nil {
			return nil, err
		}
		size.epochs, r.Engine = cmp.Or(o.Iterations, size.epochs), engine.String()
		t, err := newZSTrainer(engine, a, size, o.Seed)
		if err != nil {
			return nil, err
		}
		k, epoch, err := t.run(ctx, o.Observer)
		r.Notes = append(r.Notes, fmt.Sprintf("ZS-SSL with %d unrolls of %d blocks and %d channels validated best after %d epochs", size.unrolls, size.blocks, size.channels, epoch))
		return k, err
	})
}

func newZSTrainer(engine *backends.Engine, a *sense, size zsSize, seed uint64) (*zsTrainer, error) {
	t := &zsTrainer{zsSize: size, sense: a, rng: rand.New(rand.NewPCG(seed, 0x7a73))}
	for _, stack := range [][]vec.Complex{a.maps[0], a.data} {
		var re, im []float32
		for _, x := range stack {
			re, im = append(re, t.rowMajor(x.Re)...), append(im, t.rowMajor(x.Im)...)
		}
		t.fixed = append(t.fixed, t.tensor(re), t.tensor(im))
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

func (t *zsTrainer) rowMajor(x []float32) []float32 {
	out := make([]float32, t.H*t.W)
	for i := range out {
		out[i] = x[t.Index(i/t.W, i%t.W)]
	}
	return out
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
	k, echo, n := kspace.New(len(t.data), t.H, t.W), t.scan.Echo(), t.H*t.W
	for i := range k.Data {
		k.Data[i-i%n+(i/t.W+echo.Y)%t.H*t.W+(i+echo.X)%t.W] = complex(values[1][i], values[2][i])
	}
	return float64(values[0][0]), k, nil
}

// run returns the prediction from all samples at the epoch that validated best.
func (t *zsTrainer) run(ctx context.Context, o progress.Observer) (best *kspace.Scan, bestEpoch int, err error) {
	all := t.rowMajor(t.mask)
	training, validation := t.split(all, 0.2)
	inputs, losses, lowest := make([][]float32, t.splits), make([][]float32, t.splits), math.Inf(1)
	for i := range inputs {
		inputs[i], losses[i] = t.split(training, 0.4)
	}
	for epoch := 1; epoch <= min(t.epochs, bestEpoch+t.patience); epoch++ {
		for i := range inputs {
			step := (epoch-1)*t.splits + i + 1
			next, err := t.call(ctx, t.train, inputs[i], losses[i], step)
			if err != nil {
				return nil, 0, err
			}
			graphops.Free(t.state...)
			t.state = next
			o.Report(progress.Event{Stage: "ZS-SSL", Step: step, Steps: t.epochs * t.splits})
		}
		loss, _, err := t.evaluate(ctx, training, validation)
		if err == nil && loss < lowest {
			lowest, bestEpoch = loss, epoch
			_, best, err = t.evaluate(ctx, all, validation)
		}
		if err != nil {
			return nil, 0, err
		}
	}
	graphops.Free(slices.Concat(t.state, t.fixed)...)
	t.train.Finalize()
	t.predict.Finalize()
	if best == nil {
		return nil, 0, errors.New("ZS-SSL's training diverged; try another --seed")
	}
	return best, bestEpoch, nil
}
