package joint

import (
	"context"
	"fmt"
	"image"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/lowrank"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// fold fades the second set of maps in, between the eigenvalues 0.7 and 0.95.
var fold = espirit.Fade{From: 0.7, Span: 0.25}

// cut is that of the Gram matrix's eigenvalues, over the largest.
const cut = 3e-4

// calibration is the part of k-space that the maps come from.
type calibration struct {
	patch *kspace.Scan
	// measured says that it was fully sampled. If not, it was completed, and lies at box.
	measured bool
	box      image.Rectangle
	width    int // of the part that was fully sampled
}

func (c calibration) whyCompleted() string {
	if c.width < espirit.Window {
		return "there is no fully sampled centre"
	}
	return fmt.Sprintf("the fully sampled centre is only %d samples wide", c.width)
}

// referenced says that the maps come from another scan than the data.
func (w *work) referenced() bool { return prepare.Planes(w.in.Data).Reference != nil }

// calibrate finds the calibration, and the coil images to start from.
func (w *work) calibrate(ctx context.Context) (c calibration, err error) {
	w.first = w.stage.Images(w.y, w.stage.Areas())
	scan, onGrid := w.y.(*kspace.Scan)
	if !onGrid {
		patch, err := espirit.GriddedPatch(ctx, w.stage, w.y)
		return calibration{patch: patch, measured: true}, err
	}
	if w.referenced() {
		patch, err := espirit.Patch(ctx, w.in.Data)
		if err != nil {
			return c, err
		}
		patch = w.white.Apply(patch)
		return calibration{patch: patch.Scaled(1 / patch.Peak()), measured: true}, nil
	}
	centre, full := scan.Centre(), scan.Calibration(espirit.Side)
	c.box = espirit.Around(centre, espirit.Side).Intersect(scan.Region)
	c.width = min(full.Dx(), full.Dy())
	const enough = 0.8 // of the box's side
	if float64(c.width) >= enough*float64(min(c.box.Dx(), c.box.Dy())) {
		return calibration{patch: scan.Crop(full), measured: true}, nil
	}
	known, err := completeCentre(ctx, scan, centre)
	if err != nil {
		return c, err
	}
	known.Mask, known.Region = known.Measured(), scan.Region
	w.first = stageAround(known, centre, border).Images(known, nil)
	c.patch = known.Crop(c.box)
	return c, nil
}

// completeCentre fills the middle of k-space from its Hankel structure alone.
func completeCentre(ctx context.Context, scan *kspace.Scan, centre image.Point) (*kspace.Scan, error) {
	const side = 58
	box := espirit.Around(centre, side).Intersect(scan.Region)
	part, scale := scan.Crop(box), float32(scan.Peak())
	g := fft.Grid{H: vec.Pad(part.Height + espirit.Window), W: vec.Pad(part.Width + espirit.Window)}
	k := vec.MakeMany(part.Coils, g.Len())
	for c := range k {
		g.Put(k[c], part.Coil(c), part.Width, 0, 0, 1/scale)
	}
	missing := g.Fill(func(y, x int) float32 {
		if y < part.Height && x < part.Width && part.Mask.On[y*part.Width+x] {
			return 0
		}
		return 1
	})
	err := lowrank.Complete(ctx, g, k, missing, espirit.Window)
	for c := range k {
		g.Get(part.Coil(c), k[c], part.Width, 0, 0, scale)
	}
	return scan.Paste(part, box.Min), err
}

// estimate returns the maps of a whitened patch. If they are final, it also makes them the problem's.
func (w *work) estimate(ctx context.Context, patch *kspace.Scan, final bool) (*sense.Maps, error) {
	m, err := espirit.Estimate(ctx, patch, w.stage.Grid, kspace.MaxSets, cut, fold)
	if err != nil {
		return nil, err
	}
	if final {
		w.maps, err = w.in.MapsOut(sense.Export(w.stage.Grid, m.Sets), w.white.Undo)
	}
	return sense.NewMaps(w.stage.Grid, m.Sets), err
}

// estimateAgain improves the solution with maps from a completed centre, and
// returns a solver with the better maps that the solution's centre gives.
func (w *work) estimateAgain(ctx context.Context, s *solver, c calibration, variance float64) (*solver, error) {
	const count = 2 // the centre settles long before the rest
	s.measure(w.stage, w.y, nil)
	if err := rounds(ctx, s, count, trust*variance, finalSteps); err != nil {
		return nil, err
	}
	maps, err := w.estimate(ctx, w.stage.Complete(s.images()).Crop(c.box), true)
	if err != nil {
		return nil, err
	}
	return newSolver(maps, s.penalty.Frame, s.images()), nil
}

// given takes a caller's maps to the solver's coils and grid.
func (w *work) given(m *kspace.Maps) (*sense.Maps, error) {
	m, err := w.in.MapsIn(m, w.stage.H, w.stage.W, w.white.Apply)
	if err != nil {
		return nil, err
	}
	return sense.NewMaps(w.stage.Grid, sense.Import(m)), nil
}
