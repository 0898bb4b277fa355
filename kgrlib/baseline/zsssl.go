package baseline

import (
	"context"
	"errors"
	"fmt"

	"example.com/kgr/backends"
	"example.com/kgr/internal/fft"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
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
	// Checkpoints, if set, is a folder where the training is saved after each epoch. A call with
	// the same scan and settings resumes from there, and removes the file when it is done.
	Checkpoints string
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
		engine, err := openGraph(ctx, s.Engine)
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
		if s.Checkpoints != "" {
			if err := t.resume(s.Checkpoints, scan, s); err != nil {
				return nil, err
			}
		}
		if t.epoch > 0 {
			j.note("ZS-SSL resumed after epoch %d", t.epoch)
		}
		k, err := t.run(ctx, s.Observer)
		j.result.Engine = engine.String()
		j.note("ZS-SSL with %d unrolls of %d blocks and %d channels validated best after %d epochs", s.Unrolls, s.Blocks, s.Channels, t.bestEpoch)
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

// openGraph lets auto take a GPU that no fit has yet checked.
func openGraph(ctx context.Context, name string) (*backends.Engine, error) {
	if name == "" || name == "auto" {
		if err := field.TryGPU(ctx); err != nil {
			return nil, err
		}
	}
	return backends.OpenGraph(name)
}
