package baseline

import (
	"cmp"
	"context"
	"fmt"
	"image"

	"example.com/kgr/internal/nufft"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/prior"
	"example.com/kgr/kgrlib/solve"
)

// senseMethod is a method with sensitivity maps. Its numbers are the defaults of the options of the same names.
type senseMethod struct {
	name, stage string
	sets        int
	// weight is the prior's, for data whose plainest image peaks at 1.
	weight     float64
	iterations int
	seeded     bool
	find       func(ctx context.Context, p senseProblem) (*kspace.ComplexImage, error)
}

// senseProblem is A·S, y and λ, with what its solver needs.
type senseProblem struct {
	encoding linop.Operator[*kspace.ComplexImage, kspace.Measurement]
	data     kspace.Measurement
	weight   float64
	seed     uint64
	solver   solve.Options
}

var (
	l1espirit = senseMethod{
		name: "l1-espirit", stage: "L1-ESPIRiT", sets: 2, weight: 0.002, iterations: 100,
		seeded: true, find: byWavelets,
	}
	cstv      = senseMethod{name: "cs-tv", stage: "CS-TV", sets: 1, weight: 0.001, iterations: 200, find: byISTA}
	cstvTuned = senseMethod{name: "cs-tv-tuned", stage: "CS-TV", sets: 2, weight: 0.001, iterations: 200, find: byFISTA}
	cgsense   = senseMethod{name: "cg-sense", stage: "CG-SENSE", sets: 1, iterations: 15, find: byLeastSquares}
)

func byWavelets(ctx context.Context, p senseProblem) (*kspace.ComplexImage, error) {
	wavelets := prior.Wavelet(p.weight)
	wavelets.Seed = p.seed
	return solve.FISTA(ctx, p.encoding, p.data, wavelets, p.solver)
}

func byISTA(ctx context.Context, p senseProblem) (*kspace.ComplexImage, error) {
	return solve.ISTA(ctx, p.encoding, p.data, prior.TV(p.weight), p.solver)
}

func byFISTA(ctx context.Context, p senseProblem) (*kspace.ComplexImage, error) {
	return solve.FISTA(ctx, p.encoding, p.data, prior.TV(p.weight), p.solver)
}

func byLeastSquares(ctx context.Context, p senseProblem) (*kspace.ComplexImage, error) {
	density := linop.Density(p.data)
	return solve.CG(ctx, linop.Chain(density, p.encoding), density.Forward(p.data), p.weight, p.solver)
}

// L1ESPIRiT minimises ½‖A·S·x − y‖² + λ‖W·x‖₁, with ESPIRiT's maps and Daubechies
// wavelets (Uecker et al., 2014). Seed chooses the wavelets' random shifts.
func L1ESPIRiT(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return l1espirit.run(ctx, scan, o)
}

// L1ESPIRiTSamples is L1ESPIRiT for off-grid samples.
func L1ESPIRiTSamples(ctx context.Context, samples *kspace.Samples, o kgrlib.Options) (*kgrlib.Result, error) {
	return l1espirit.run(ctx, samples, o)
}

// CSTV minimises ½‖A·S·x − y‖² + λ·TV(x), with isotropic total variation, by ISTA at the KGR paper's setting.
func CSTV(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return cstv.run(ctx, scan, o)
}

// CSTVTuned adds what the paper's setting lacks on real scans: FISTA, so that
// 200 iterations converge, and a second set of maps for a folded object.
func CSTVTuned(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return cstvTuned.run(ctx, scan, o)
}

// CSTVTunedSamples is CSTVTuned for off-grid samples, on which ISTA would take thousands of iterations.
func CSTVTunedSamples(ctx context.Context, samples *kspace.Samples, o kgrlib.Options) (*kgrlib.Result, error) {
	return cstvTuned.run(ctx, samples, o)
}

// CGSENSE solves the density-weighted least-squares problem (Pruessmann et
// al., 2001). Stopping early regularises it; Weight adds a Tikhonov term.
func CGSENSE(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	return cgsense.run(ctx, scan, o)
}

// CGSENSESamples is CGSENSE for off-grid samples.
func CGSENSESamples(ctx context.Context, samples *kspace.Samples, o kgrlib.Options) (*kgrlib.Result, error) {
	return cgsense.run(ctx, samples, o)
}

// run finds the maps, solves for the image, and completes k-space from that.
func (s senseMethod) run(ctx context.Context, data kspace.Measurement, o kgrlib.Options) (*kgrlib.Result, error) {
	m := method{s.name, []string{"Coils", "Maps", "Weight", "Iterations"}}
	if s.seeded {
		m.reads = append(m.reads, "Seed")
	}
	if o.Maps == nil { // which bring their own number
		m.reads = append(m.reads, "Sets")
	}
	return m.run(data, o, func(j *job) (*kspace.Scan, error) {
		estimate := coils.Options{Sets: cmp.Or(o.Sets, s.sets)}
		estimate.Height, estimate.Width = imageSize(j.data)
		maps, err := j.maps(o.Maps, func() (*kspace.Maps, error) { return coils.Estimate(ctx, j.data, estimate) })
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.stage, err)
		}
		y, shift := centred(j.data)
		solver := solve.Options{Iterations: cmp.Or(o.Iterations, s.iterations), Observer: o.Observer.As(s.stage)}
		x, err := s.find(ctx, senseProblem{linop.Sense(maps, y), y, weightOr(o, s.weight), o.Seed, solver})
		if err != nil {
			return nil, err
		}
		k, err := linop.Complete(maps, x, y)
		if err != nil {
			return nil, err
		}
		k.Data = rolled(k.Data, k.Height, k.Width, shift.Mul(-1))
		return k, nil
	})
}

// imageSize is the grid to solve on. Off the grid it has a border, since samples at opposite edges would else join.
func imageSize(data kspace.Measurement) (height, width int) {
	_, height, width = data.Size()
	if _, onGrid := data.(*kspace.Scan); onGrid {
		return height, width
	}
	g := nufft.Padded(height, width)
	return g.H, g.W
}

// centred moves a scan's k-space centre to the middle of its grid. The image
// then has no ramp of phase, which a prior would take for structure.
func centred(data kspace.Measurement) (moved kspace.Measurement, shift image.Point) {
	scan, onGrid := data.(*kspace.Scan)
	if !onGrid {
		return data, shift
	}
	shift = image.Pt(scan.Width/2, scan.Height/2).Sub(scan.Centre())
	out := *scan
	out.Data = rolled(scan.Data, scan.Height, scan.Width, shift)
	out.Mask = &kspace.Mask{Height: scan.Height, Width: scan.Width, On: rolled(scan.Mask.On, scan.Height, scan.Width, shift)}
	return &out, shift
}
