package baseline

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"example.com/kgr/backends"
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/home"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// zeroShot is a size of ZS-SSL, under its name.
type zeroShot struct {
	name    string
	network kgrlib.Network
	epochs  int
	// checkpoints, if set, is a folder where the training is saved after each epoch.
	checkpoints string
}

// ZSSSL trains an unrolled network on the scan itself (Yaman et al., 2022). A
// fifth of the samples validate; the rest are split, again and again, into the
// network's input (60%) and its loss. Its authors cite US patent application 17/075,411.
//
// By default it has the size that the paper used, which takes hours a slice on a CPU. It keeps its
// checkpoints in $KGR_HOME/checkpoints, so the same call resumes a training that was cut short.
func ZSSSL(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return paperSize().run(ctx, scan, o)
}

func paperSize() zeroShot {
	network := kgrlib.Network{Unrolls: 10, Blocks: 15, Channels: 64, CGSteps: 10, Splits: 25, Patience: 25, Rate: 5e-4}
	return zeroShot{name: "zs-ssl", network: network, epochs: 300, checkpoints: home.Path("checkpoints")}
}

// ZSSSLSmall is ZSSSL at a size that ends in minutes on a CPU, without checkpoints.
// It is not the published method's size, and scores lower.
func ZSSSLSmall(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	network := kgrlib.Network{Unrolls: 4, Blocks: 1, Channels: 16, CGSteps: 3, Splits: 10, Patience: 3, Rate: 3e-3}
	return zeroShot{name: "zs-ssl-small", network: network, epochs: 10}.run(ctx, scan, o)
}

func (z zeroShot) size(o kgrlib.Options) zsSize {
	n := cmp.Or(o.Network, &z.network)
	return zsSize{
		unrolls: n.Unrolls, blocks: n.Blocks, channels: n.Channels, cgSteps: n.CGSteps,
		splits: n.Splits, epochs: cmp.Or(o.Iterations, z.epochs), patience: n.Patience, rate: n.Rate,
	}
}

func (z zsSize) check() error {
	if min(z.unrolls, z.channels, z.splits, z.patience) < 1 || min(z.blocks, z.cgSteps) < 0 || !(z.rate >= 0) {
		return errors.New("ZS-SSL needs 1 or more unrolls, channels, splits and patience, and nothing negative")
	}
	return nil
}

func (z zeroShot) run(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	size := z.size(o)
	if err := size.check(); err != nil {
		return nil, err
	}
	if o.Maps != nil && o.Maps.Sets > 1 {
		const text = "ZS-SSL takes one set of maps, and %s has %d; give the first"
		return nil, fault.Errorf(text, fault.Option("Maps"), o.Maps.Sets)
	}
	m, engineName := method{z.name, []string{"Coils", "Maps", "Iterations", "Seed", "Network"}}, "auto"
	if o.Engine != "fused" { // that name concerns only fields
		m.reads, engineName = append(m.reads, "Engine"), o.Engine
	}
	return m.run(scan, o, func(j *job) (*kspace.Scan, error) {
		engine, err := openGraph(ctx, engineName)
		if err != nil {
			return nil, err
		}
		maps, err := j.maps(o.Maps, func() (*kspace.Maps, error) { return zsMaps(ctx, j.scan()) })
		if err != nil {
			return nil, fmt.Errorf("ZS-SSL: %w", err)
		}
		t, err := newZSTrainer(engine, j.scan(), maps, size, o.Seed)
		if err != nil {
			return nil, err
		}
		if z.checkpoints != "" {
			if err := t.resume(z.checkpoints, checkpointName(scan, size, o)); err != nil {
				return nil, err
			}
		}
		if t.epoch > 0 {
			j.note("ZS-SSL resumed after epoch %d", t.epoch)
		}
		k, err := t.run(ctx, o.Observer)
		j.result.Engine = engine.String()
		j.note("ZS-SSL with %d unrolls of %d blocks and %d channels validated best after %d epochs",
			size.unrolls, size.blocks, size.channels, t.bestEpoch)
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
	m, err := espirit.Estimate(ctx, patch, g, 1, coils.Options{}.Filled().Threshold, espirit.Fade{})
	if err != nil {
		return nil, err
	}
	return sense.Export(g, m.Sets), nil
}

// openGraph lets auto take a GPU that no fit has yet checked.
func openGraph(ctx context.Context, name string) (*backends.Engine, error) {
	if name == "" || name == "auto" {
		if err := field.TryGPU(ctx); err != nil {
			return nil, err
		}
	}
	return backends.OpenGraph(name)
}
