package coils

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// Options sets up Estimate. Zero stands for the default, which is that of l1-espirit.
type Options struct {
	// Sets is 1 or, by default, 2, which allows for an object that folds over.
	Sets int
	// Threshold cuts the calibration matrix's squared singular values, as a share of the largest.
	// It is 0.001 by default. If it is negative, as kgrlib.None is, only the noise sets the cut.
	Threshold float64
	// Fold is the eigenvalue, below 1, above which the second set starts to act. It is 0.8 by
	// default. If it is negative, the second set acts everywhere.
	Fold float64
	// Height and Width, if not zero, give the maps another grid than the data's.
	Height, Width int
	// Bands, if above 1, says that a scan's image is that many slices side by side, with one in the middle, as
	// scanio gives a multiband scan. Each then gets maps of its own, from its part of the Reference.
	Bands int
}

// Filled returns the options with the defaults in place of their zeros.
func (o Options) Filled() Options {
	const threshold, fold = 1e-3, 0.8
	o.Sets = cmp.Or(o.Sets, kspace.MaxSets)
	o.Threshold = cmp.Or(o.Threshold, threshold)
	o.Fold = cmp.Or(o.Fold, fold)
	return o
}

func (o Options) check() error {
	const least, most = 2*espirit.Window - 1, 8192
	switch {
	case o.Sets < 1 || o.Sets > kspace.MaxSets:
		return fmt.Errorf("there cannot be %d sets of maps; give 1 or 2", o.Sets)
	case !(o.Threshold < 1 && o.Fold < 1):
		return fmt.Errorf("the maps' threshold (%g) and fold (%g) must lie below 1", o.Threshold, o.Fold)
	case (o.Height != 0 || o.Width != 0) && (min(o.Height, o.Width) < least || max(o.Height, o.Width) > most):
		return fmt.Errorf("maps cannot be %d×%d; give sides from %d to %d, or neither", o.Height, o.Width, least, most)
	}
	return nil
}

// Estimate returns sensitivity maps by ESPIRiT (Uecker et al., 2014), from the
// central 24×24 of data on or off the grid, or of a scan's Reference.
// At each pixel the first set has
// unit length, and the strongest virtual coil zero phase. One coil has one set.
func Estimate(ctx context.Context, data kspace.Measurement, o Options) (*kspace.Maps, error) {
	o = o.Filled()
	o.Threshold, o.Fold = max(0, o.Threshold), max(0, o.Fold)
	if data == nil {
		return nil, errors.New("there is no measurement to estimate maps from")
	}
	if err := cmp.Or(data.Check(), o.check()); err != nil {
		return nil, err
	}
	if o.Bands > 1 {
		return estimateBands(ctx, data, o)
	}
	patch, err := espirit.Patch(ctx, data)
	if err != nil {
		return nil, err
	}
	_, height, width := data.Size()
	g := fft.Grid{H: cmp.Or(o.Height, height), W: cmp.Or(o.Width, width)}
	fade := espirit.Fade{From: float32(o.Fold), Span: float32(1-o.Fold) / 2}
	estimate, err := espirit.Estimate(ctx, patch, g, o.Sets, o.Threshold, fade)
	if err != nil {
		return nil, err
	}
	maps := sense.Export(g, estimate.Sets)
	return maps, espirit.Rephase(maps, patch)
}

// Image combines the coils of a completed k-space through maps of its size.
// Unlike the root sum of squares it keeps the phase, which is relative to that
// of the maps, and its background noise has zero mean.
//
// It is Sᴴ times the coil images, over the first set's squared length. Where
// that length is below a tenth of its largest, the image fades with the maps.
func Image(scan *kspace.Scan, maps *kspace.Maps) (*kspace.ComplexImage, error) {
	const faint = 0.1
	if err := cmp.Or(scan.Check(), maps.Check()); err != nil {
		return nil, err
	}
	if !slices.Equal(scan.Shape(), []int{maps.Coils, maps.Height, maps.Width}) {
		return nil, fmt.Errorf("maps of %v do not fit a scan of %v; give the maps of this scan", maps, scan)
	}
	image, power := linop.Coils(maps).Adjoint(scan.Images()), espirit.Power(maps, 0)
	least := faint * faint * slices.Max(power)
	for set := range image.Sets {
		pixels := image.Set(set)
		for i, z := range pixels {
			factor := float32(1 / max(power[i], least))
			pixels[i] = complex(factor*real(z), factor*imag(z))
		}
	}
	return image, nil
}
