package baseline

import (
	"cmp"
	"context"
	"fmt"

	"example.com/kgr/internal/home"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// under runs a method whose settings came from o, and warns of the options that it does not read.
func under(o kgrlib.Options, name string, run func() (*kgrlib.Result, error), reads ...string) (*kgrlib.Result, error) {
	if !(o.Weight >= 0) || o.Iterations < 0 {
		return nil, fmt.Errorf("the weight (%g) and iterations (%d) cannot be negative", o.Weight, o.Iterations)
	}
	r, err := run()
	if err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, options.Ignored(name, o, reads...)...)
	return r, nil
}

// ZeroFill leaves the missing samples at zero.
func ZeroFill(_ context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return under(o, "zero-fill", func() (*kgrlib.Result, error) {
		return run(scan, coils.Limit{}, func(j *job) (*kspace.Scan, error) { return j.scan(), nil })
	})
}

// Gridding weights each off-grid sample by the area that it stands for and
// spreads it onto the grid.
func Gridding(ctx context.Context, samples *kspace.Samples, o kgrlib.Options) (*kgrlib.Result, error) {
	return under(o, "gridding", func() (*kgrlib.Result, error) {
		k, err := linop.Grid(samples)
		return &kgrlib.Result{KSpace: k}, cmp.Or(err, ctx.Err())
	})
}

// SAKE is RunSAKE with o.Init, and o.Iterations if that is set.
func SAKE(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	s := SAKESettings{options.Limit(o.Coils), o.Init.Settings()}
	s.Iterations, s.Observer = cmp.Or(o.Iterations, s.Iterations), o.Observer
	reads := []string{"Coils", "Iterations", "Init", "-Init.Observer"}
	if o.Iterations != 0 {
		reads = append(reads, "-Init.Iterations")
	}
	return under(o, "sake", func() (*kgrlib.Result, error) { return RunSAKE(ctx, scan, s) }, reads...)
}

// GRAPPA is RunGRAPPA with Options.
func GRAPPA(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	s := GRAPPASettings{options.Limit(o.Coils), cmp.Or(o.Weight, DefaultGRAPPA().Weight)}
	return under(o, "grappa", func() (*kgrlib.Result, error) { return RunGRAPPA(ctx, scan, s) }, "Coils", "Weight")
}

// PLORAKS is RunPLORAKS with Options: Weight is the rank, and Iterations the most rounds.
func PLORAKS(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return ploraksUnder(ctx, scan, o, "p-loraks", DefaultPLORAKS())
}

// PLORAKSTuned is PLORAKS from TunedPLORAKS.
func PLORAKSTuned(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	s := TunedPLORAKS()
	s.Seed = o.Seed
	return ploraksUnder(ctx, scan, o, "p-loraks-tuned", s, "Seed")
}

func ploraksUnder(ctx context.Context, scan *kspace.Scan, o kgrlib.Options, name string, s PLORAKSSettings, reads ...string) (*kgrlib.Result, error) {
	const aboveAnyRank = 1e6
	s.Coils, s.Rounds, s.Observer = options.Limit(o.Coils), cmp.Or(o.Iterations, s.Rounds), o.Observer
	if o.Weight > 0 {
		s.Rank = max(1, int(min(o.Weight, aboveAnyRank)))
	}
	reads = append(reads, "Coils", "Weight", "Iterations")
	return under(o, name, func() (*kgrlib.Result, error) { return RunPLORAKS(ctx, scan, s) }, reads...)
}

// ImageGR is RunImageGR with the stages that kgrlib.Reconstruct takes from o.
func ImageGR(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	whole := o
	whole.SkipField, whole.SkipFinal = false, false
	stages, err := whole.Stages(scan)
	if err != nil {
		return nil, err
	}
	s, err := inImageDomain(stages, scan)
	if err != nil {
		return nil, err
	}
	s.Init.Watch, s.Final.Watch, s.Fit.OffGrid = nil, nil, nil
	reads := []string{
		"Preset", "Engine", "Seed", "Coils", "Init", "Fit", "Final",
		"-Init.Watch", "-Final.Watch", "-Fit.OffGrid", "-Fit.Primitives", "-Fit.Anchor", "-Fit.Tolerance",
	}
	if stages.Fit.Counts != nil {
		reads = append(reads, "-Fit.Density")
	}
	return under(o, "image-gr", func() (*kgrlib.Result, error) { return RunImageGR(ctx, scan, s) }, reads...)
}

// ZSSSL is RunZSSSL with Options; Iterations limits the epochs.
// It keeps its checkpoints in $KGR_HOME/checkpoints, so the same call resumes a training that was cut short.
func ZSSSL(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	s := DefaultZSSSL()
	s.Checkpoints = home.Path("checkpoints")
	return zeroShotUnder(ctx, scan, o, "zs-ssl", s)
}

// ZSSSLSmall is ZSSSL from SmallZSSSL.
func ZSSSLSmall(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return zeroShotUnder(ctx, scan, o, "zs-ssl-small", SmallZSSSL())
}

func zeroShotUnder(ctx context.Context, scan *kspace.Scan, o kgrlib.Options, name string, s ZSSSLSettings) (*kgrlib.Result, error) {
	s.Coils, s.Maps, s.Epochs = options.Limit(o.Coils), o.Maps, cmp.Or(o.Iterations, s.Epochs)
	s.Seed, s.Observer = o.Seed, o.Observer
	reads := []string{"Coils", "Maps", "Iterations", "Seed"}
	if o.Engine != "fused" { // that name concerns only fields
		s.Engine, reads = o.Engine, append(reads, "Engine")
	}
	return under(o, name, func() (*kgrlib.Result, error) { return RunZSSSL(ctx, scan, s) }, reads...)
}

// take fills the settings in from o, and lists the options that it read. Off the grid, coils are not compressed.
func (s *SENSESettings) take(o kgrlib.Options, data kspace.Measurement) (reads []string) {
	s.Maps, s.Observer = o.Maps, o.Observer
	s.Weight, s.Iterations = cmp.Or(o.Weight, s.Weight), cmp.Or(o.Iterations, s.Iterations)
	reads, s.Coils = []string{"Maps", "Weight", "Iterations"}, coils.Limit{}
	if _, onGrid := data.(*kspace.Scan); onGrid {
		reads, s.Coils = append(reads, "Coils"), options.Limit(o.Coils)
	}
	return reads
}

// L1ESPIRiT is RunL1ESPIRiT with Options, for a scan.
func L1ESPIRiT(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return l1espiritUnder(ctx, scan, o)
}

// L1ESPIRiTSamples is RunL1ESPIRiT with Options, for off-grid samples.
func L1ESPIRiTSamples(ctx context.Context, samples *kspace.Samples, o kgrlib.Options) (*kgrlib.Result, error) {
	return l1espiritUnder(ctx, samples, o)
}

func l1espiritUnder(ctx context.Context, data kspace.Measurement, o kgrlib.Options) (*kgrlib.Result, error) {
	s := DefaultL1ESPIRiT()
	s.Seed = o.Seed
	reads := append(s.take(o, data), "Seed")
	return under(o, "l1-espirit", func() (*kgrlib.Result, error) { return RunL1ESPIRiT(ctx, data, s) }, reads...)
}

// CSTV is RunCSTV with Options.
func CSTV(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return totalVariationUnder(ctx, scan, o, "cs-tv", DefaultCSTV())
}

// CSTVTuned is CSTV from TunedCSTV.
func CSTVTuned(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return totalVariationUnder(ctx, scan, o, "cs-tv-tuned", TunedCSTV())
}

// CSTVSamples is CSTVTuned for off-grid samples, on which ISTA would take thousands of iterations.
func CSTVSamples(ctx context.Context, samples *kspace.Samples, o kgrlib.Options) (*kgrlib.Result, error) {
	return totalVariationUnder(ctx, samples, o, "cs-tv-tuned", TunedCSTV())
}

func totalVariationUnder(ctx context.Context, data kspace.Measurement, o kgrlib.Options, name string, s CSTVSettings) (*kgrlib.Result, error) {
	reads := s.take(o, data)
	return under(o, name, func() (*kgrlib.Result, error) { return RunCSTV(ctx, data, s) }, reads...)
}

// CGSENSE is RunCGSENSE with Options, for off-grid samples.
func CGSENSE(ctx context.Context, samples *kspace.Samples, o kgrlib.Options) (*kgrlib.Result, error) {
	return cgsenseUnder(ctx, samples, o)
}

// CGSENSEScan is RunCGSENSE with Options, for a scan.
func CGSENSEScan(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return cgsenseUnder(ctx, scan, o)
}

func cgsenseUnder(ctx context.Context, data kspace.Measurement, o kgrlib.Options) (*kgrlib.Result, error) {
	s := DefaultCGSENSE()
	reads := s.take(o, data)
	return under(o, "cg-sense", func() (*kgrlib.Result, error) { return RunCGSENSE(ctx, data, s) }, reads...)
}
