package baseline

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"example.com/kgr/backends"
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/graphops"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
	"github.com/gomlx/gomlx/pkg/core/graph"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// ZSSSLSettings sets up RunZSSSL.
type ZSSSLSettings struct {
	Coils coils.Limit
	// Maps, if not nil, is used instead of an estimate. It has one set.
	Maps *kspace.Maps
	// The network has Unrolls rounds, each a ResNet of Blocks blocks and Channels channels and then CGSteps steps.
	Unrolls, Blocks, Channels, CGSteps int
	// An epoch trains on each of Splits splits of the samples. Training ends after
	// Epochs, or after Patience epochs without a better validation.
	Splits, Epochs, Patience int
	// Rate is Adam's learning rate.
	Rate float64
	// Engine is a name for backends.OpenGraph.
	Engine   string
	Seed     uint64
	Observer progress.Observer
}

// DefaultZSSSL returns the settings of zs-ssl, the size that the paper used: hours a slice on a CPU.
func DefaultZSSSL() ZSSSLSettings {
	return ZSSSLSettings{
		Coils: coils.DefaultLimit(), Unrolls: 10, Blocks: 15, Channels: 64, CGSteps: 10,
		Splits: 25, Epochs: 300, Patience: 25, Rate: 5e-4,
	}
}

// SmallZSSSL returns the settings of zs-ssl-small, which ends in minutes on a
// CPU. It is not the published method's size, and scores lower.
func SmallZSSSL() ZSSSLSettings {
	return ZSSSLSettings{
		Coils: coils.DefaultLimit(), Unrolls: 4, Blocks: 1, Channels: 16, CGSteps: 3,
		Splits: 10, Epochs: 10, Patience: 3, Rate: 3e-3,
	}
}

func (s ZSSSLSettings) size() zsSize {
	return zsSize{
		unrolls: s.Unrolls, blocks: s.Blocks, channels: s.Channels, cgSteps: s.CGSteps,
		splits: s.Splits, epochs: s.Epochs, patience: s.Patience, rate: s.Rate,
	}
}

// RunZSSSL trains an unrolled network on the scan itself (Yaman et al., 2022). A
// fifth of the samples validate; the rest are split, again and again, into the
// network's input (60%) and its loss. Its authors cite US patent application 17/075,411.
func RunZSSSL(ctx context.Context, scan *kspace.Scan, s ZSSSLSettings) (*kgrlib.Result, error) {
	if min(s.Unrolls, s.Channels, s.Splits, s.Epochs, s.Patience) < 1 || min(s.Blocks, s.CGSteps) < 0 || !(s.Rate >= 0) {
		return nil, errors.New("ZS-SSL needs at least one unroll, channel, split, epoch and epoch of patience, and nothing negative")
	}
	if s.Maps != nil && s.Maps.Sets > 1 {
		return nil, fault.Errorf("ZS-SSL takes one set of maps, and %s has %d; give the first", fault.Option("Maps"), s.Maps.Sets)
	}
	return run(scan, s.Coils, func(j *job) (*kspace.Scan, error) {
		engine, err := backends.OpenGraph(s.Engine)
		if err != nil {
			return nil, err
		}
		maps, err := j.maps(s.Maps, func() (*kspace.Maps, error) { return zsMaps(ctx, j.scan()) })
		if err != nil {
			return nil, fmt.Errorf("ZS-SSL: %w", err)
		}
		t, err := newZSTrainer(engine, j.scan(), maps, s.size(), s.Seed)
		if err != nil {
			return nil, err
		}
		k, epoch, err := t.run(ctx, s.Observer)
		j.result.Engine = engine.String()
		j.note("ZS-SSL with %d unrolls of %d blocks and %d channels validated best after %d epochs", s.Unrolls, s.Blocks, s.Channels, epoch)
		return k, err
	})
}

// zsMaps is coils.Estimate without its choice of phase. The network sees the
// real and imaginary parts, so a turn of the image would act like another seed.
func zsMaps(ctx context.Context, scan *kspace.Scan) (*kspace.Maps, error) {
	patch, err := espirit.Patch(ctx, scan)
	if err != nil {
		return nil, err
	}
	g := fft.Grid{H: scan.Height, W: scan.Width}
	m, err := espirit.Estimate(ctx, patch, g, 1, coils.Defaults().Threshold, espirit.Fade{})
	if err != nil {
		return nil, err
	}
	return sense.Export(g, m.Sets), nil
}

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
}

func newZSTrainer(engine *backends.Engine, scan *kspace.Scan, maps *kspace.Maps, size zsSize, seed uint64) (*zsTrainer, error) {
	t := &zsTrainer{zsSize: size, scan: scan, H: scan.Height, W: scan.Width, rng: rand.New(rand.NewPCG(seed, 0x7a73))}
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
func (t *zsTrainer) run(ctx context.Context, o progress.Observer) (best *kspace.Scan, bestEpoch int, err error) {
	all := t.mask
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
		return nil, 0, fault.Errorf("ZS-SSL's training diverged; change %s", fault.Option("Seed"))
	}
	return best, bestEpoch, nil
}
