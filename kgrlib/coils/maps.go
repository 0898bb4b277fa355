package coils

import (
	"context"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/kspace"
)

// Maps is one set of ESPIRiT sensitivity maps, with its eigenvalues. Estimate
// returns the maps that operators take.
type Maps struct {
	// Sensitivity holds each coil's map, in the image domain. At each pixel
	// they have unit norm, and the phase of the strongest virtual coil is zero.
	Sensitivity *kspace.Scan
	// Eigenvalue is near 1 where the set describes the object.
	Eigenvalue *kspace.Image
}

// ESPIRiT estimates maps from up to 24×24 fully measured central samples. The
// second set, absent for one coil, matters only where the object folds over.
func ESPIRiT(ctx context.Context, scan *kspace.Scan) ([]Maps, error) {
	if err := scan.Check(); err != nil {
		return nil, err
	}
	patch, err := espirit.Patch(ctx, scan)
	if err != nil {
		return nil, err
	}
	g := fft.Grid{H: scan.Height, W: scan.Width}
	m, err := espirit.Estimate(ctx, patch, g, 2, espirit.Threshold, espirit.Fade{})
	if err != nil {
		return nil, err
	}
	centred := func(planes ...vec.Complex) *kspace.Scan {
		out := kspace.New(len(planes), g.H, g.W)
		for c, p := range planes {
			g.Get(out.Coil(c), p, g.W, -g.H/2, -g.W/2, 1)
		}
		return out
	}
	sets := make([]Maps, len(m.Sets))
	for i := range sets {
		sets[i] = Maps{centred(m.Sets[i]...), centred(vec.Complex{Re: m.Values[i], Im: vec.Make(g.Len())}).Magnitude()}
	}
	return sets, nil
}
