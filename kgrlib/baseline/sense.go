package baseline

import (
	"context"
	"fmt"
	"image"

	"example.com/kgr/internal/nufft"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/prior"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/solve"
)

// SENSESettings is what the methods with sensitivity maps share. They all take
// data on or off the grid.
type SENSESettings struct {
	Coils coils.Limit
	// Maps, if not nil, are used instead of an estimate of Sets sets, and bring their own number.
	Maps *kspace.Maps
	Sets int
	// Weight is the prior's, for data whose plainest image peaks at 1.
	Weight     float64
	Iterations int
	Observer   progress.Observer
}

// L1ESPIRiTSettings sets up RunL1ESPIRiT.
type L1ESPIRiTSettings struct {
	SENSESettings
	// Seed chooses the wavelets' shifts.
	Seed uint64
}

// DefaultL1ESPIRiT returns the settings of l1-espirit.
func DefaultL1ESPIRiT() L1ESPIRiTSettings {
	return L1ESPIRiTSettings{SENSESettings: SENSESettings{Coils: coils.DefaultLimit(), Sets: 2, Weight: 0.002, Iterations: 100}}
}

// RunL1ESPIRiT minimises ½‖A·S·x − y‖² + λ‖W·x‖₁, with ESPIRiT's maps and
// randomly shifted Daubechies wavelets (Uecker et al., 2014).
func RunL1ESPIRiT(ctx context.Context, data kspace.Measurement, s L1ESPIRiTSettings) (*kgrlib.Result, error) {
	return s.run(ctx, data, "L1-ESPIRiT", func(a encoding, y kspace.Measurement, iterate solve.Settings) (*kspace.ComplexImage, error) {
		return solve.FISTA(ctx, a, y, prior.ShiftedWavelets{Weight: s.Weight, Seed: s.Seed}, iterate)
	})
}

// CSTVSettings sets up RunCSTV.
type CSTVSettings struct {
	SENSESettings
	// Accelerate takes FISTA instead of ISTA.
	Accelerate bool
}

// DefaultCSTV returns the settings of cs-tv, which are the KGR paper's.
func DefaultCSTV() CSTVSettings {
	return CSTVSettings{SENSESettings: SENSESettings{Coils: coils.DefaultLimit(), Sets: 1, Weight: 0.001, Iterations: 200}}
}

// TunedCSTV adds what the paper's setting lacks on real scans: FISTA, so that
// 200 iterations converge, and a second set of maps for a folded object.
func TunedCSTV() CSTVSettings {
	s := DefaultCSTV()
	s.Accelerate, s.Sets = true, 2
	return s
}

// RunCSTV minimises ½‖A·S·x − y‖² + λ·TV(x), with isotropic total variation.
func RunCSTV(ctx context.Context, data kspace.Measurement, s CSTVSettings) (*kgrlib.Result, error) {
	return s.run(ctx, data, "CS-TV", func(a encoding, y kspace.Measurement, iterate solve.Settings) (*kspace.ComplexImage, error) {
		if s.Accelerate {
			return solve.FISTA(ctx, a, y, prior.TV(s.Weight), iterate)
		}
		return solve.ISTA(ctx, a, y, prior.TV(s.Weight), iterate)
	})
}

// DefaultCGSENSE returns the settings of cg-sense.
func DefaultCGSENSE() SENSESettings {
	return SENSESettings{Coils: coils.DefaultLimit(), Sets: 1, Iterations: 15}
}

// RunCGSENSE solves the density-weighted least-squares problem (Pruessmann et
// al., 2001). Stopping early regularises it; Weight adds a Tikhonov term.
func RunCGSENSE(ctx context.Context, data kspace.Measurement, s SENSESettings) (*kgrlib.Result, error) {
	return s.run(ctx, data, "CG-SENSE", func(a encoding, y kspace.Measurement, iterate solve.Settings) (*kspace.ComplexImage, error) {
		density := linop.Density(y)
		return solve.CG(ctx, linop.Chain(density, a), density.Forward(y), s.Weight, iterate)
	})
}

type encoding = linop.Operator[*kspace.ComplexImage, kspace.Measurement]

// run finds the maps, has find solve for the image, and completes k-space from that.
func (s SENSESettings) run(
	ctx context.Context, data kspace.Measurement, name string, find func(encoding, kspace.Measurement, solve.Settings) (*kspace.ComplexImage, error),
) (*kgrlib.Result, error) {
	if err := checkWeight(s.Weight); err != nil {
		return nil, err
	}
	if s.Iterations < 1 {
		return nil, fault.Errorf("%s is %d; give 1 or more", fault.Option("Iterations"), s.Iterations)
	}
	return run(data, s.Coils, func(j *job) (*kspace.Scan, error) {
		estimate := coils.Defaults()
		estimate.Sets = s.Sets
		estimate.Height, estimate.Width = imageSize(j.data)
		maps, err := j.maps(s.Maps, func() (*kspace.Maps, error) { return coils.Estimate(ctx, j.data, estimate) })
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		y, shift := centred(j.data)
		x, err := find(linop.Sense(maps, y), y, solve.Settings{Iterations: s.Iterations, Observer: s.Observer.As(name)})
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
