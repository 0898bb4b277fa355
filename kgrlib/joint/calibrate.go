package joint

import (
	"context"
	"fmt"
	"image"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/frontend"
	"example.com/kgr/internal/lowrank"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/solve"
)

// calibration is the parts of k-space that a group's maps come from.
type calibration struct {
	patches []*kspace.Scan
	// rough says that they were narrow, completed or pooled, so that a solution will give better ones.
	rough bool
}

// mostPatches limits the frames of a long series that calibrate.
func mostPatches(frames int) []int {
	some := make([]int, min(frames, settings.curves))
	for i := range some {
		some[i] = i * frames / len(some)
	}
	return some
}

// calibration takes a group's patches from a calibration scan, from the frames' own centres or,
// failing those, from all frames pooled and completed.
func (s *stack) calibration(ctx context.Context, g *group) (c calibration, err error) {
	if g.referenced() {
		patch, err := espirit.Patch(ctx, g.lead.data)
		if err != nil {
			return c, err
		}
		return calibration{patches: []*kspace.Scan{s.whiten(patch)}}, nil
	}
	if _, onGrid := g.lead.y.(*kspace.Scan); !onGrid {
		k, err := gridded(ctx, g.frames...)
		if err != nil {
			return c, err
		}
		patch := k.Crop(s.centreBox())
		if patch.Check() != nil {
			return c, fmt.Errorf("%w, and the trajectory leaves it empty; check the trajectory and the grid's size",
				frontend.ErrNoCentre)
		}
		return calibration{patches: []*kspace.Scan{patch}}, nil
	}
	for _, t := range mostPatches(len(g.frames)) {
		k, err := gridded(ctx, g.frames[t])
		if err != nil {
			return c, err
		}
		box := s.fullCentre(k)
		if wide := s.wide(box); wide || len(g.frames) > 1 && sideOf(box) >= espirit.Window+2 {
			c.patches, c.rough = append(c.patches, k.Crop(box)), c.rough || !wide
		}
	}
	if c.patches != nil {
		return c, nil
	}
	return s.completedCalibration(ctx, g)
}

// completedCalibration serves frames without a wide centre.
func (s *stack) completedCalibration(ctx context.Context, g *group) (c calibration, err error) {
	part, err := s.pooledCentre(ctx, g)
	if err != nil {
		return c, err
	}
	corner, y := s.completedBox().Min, g.lead.y.(*kspace.Scan)
	full := s.fullCentre(moved(part, part.Bounds(), corner, y.Height, y.Width))
	const completion = "so the sensitivity maps come from a Hankel completion"
	switch g.centreless = len(g.frames) > 1; {
	case g.centreless:
		g.unfolds = sideOf(full) >= espirit.Window
		s.noteOfMaps("no frame has a fully sampled centre, so the sensitivity maps come from all frames pooled")
	case sideOf(full) < espirit.Window:
		s.noteOfMaps("there is no fully sampled centre, %s", completion)
	default:
		s.noteOfMaps("the fully sampled centre is only %d samples wide, %s", sideOf(full), completion)
	}
	if c.rough = true; s.wide(full) {
		c.patches = []*kspace.Scan{part.Crop(full.Sub(corner))}
		return c, nil
	}
	if err := complete(ctx, part); err != nil {
		return c, err
	}
	if c.patches = []*kspace.Scan{part.Crop(s.centreBox().Sub(corner))}; !g.centreless {
		g.known = y.Paste(part, corner)
		g.known.Mask, g.known.Region = g.known.Measured(), y.Region
	}
	return c, nil
}

// completedBox is the part of the site's grid that is completed if its centre has gaps.
func (s *site) completedBox() image.Rectangle {
	return espirit.Around(s.middle(), settings.completedSide).Intersect(s.region.Add(s.shift))
}

// noteOfMaps is a note that holds unless the caller gives the maps.
func (s *stack) noteOfMaps(format string, args ...any) {
	if s.Maps == nil {
		s.note(format, args...)
	}
}

func sideOf(box image.Rectangle) int { return min(box.Dx(), box.Dy()) }

// centreBox is the part of the site's grid that maps are made from.
func (s *site) centreBox() image.Rectangle {
	return espirit.Around(s.middle(), espirit.Side).Intersect(s.region.Add(s.shift))
}

// fullCentre is the part of centreBox that a scan has measured fully. A plane of
// noise alone has its strongest sample anywhere, so it goes by the site's centre.
func (s *site) fullCentre(k *kspace.Scan) image.Rectangle {
	peak := kspace.New(1, k.Height, k.Width)
	peak.Mask, peak.Region = k.Mask, k.Region
	peak.Data[s.middle().Y*k.Width+s.middle().X] = 1
	return peak.Calibration(espirit.Side)
}

func (s *site) wide(centre image.Rectangle) bool {
	return sideOf(centre)*espirit.Side >= settings.wideCentre*sideOf(s.centreBox())
}

// gridded returns the k-space that some frames measure, on the site's grid, by least squares through their encodings.
func gridded(ctx context.Context, frames ...*frame) (*kspace.Scan, error) {
	scan, onGrid := frames[0].y.(*kspace.Scan)
	if onGrid && !frames[0].own {
		return scan, nil
	}
	var encodings []linop.Encoding
	var weighted []kspace.Measurement
	for _, f := range frames {
		density := linop.Density(f.y)
		encodings = append(encodings, linop.Chain(density, f.encoding))
		weighted = append(weighted, density.Forward(f.y))
	}
	steps := solve.Iterations(espirit.GriddingSteps)
	images, err := solve.CG(ctx, linop.Concat(encodings...), linop.Stack(weighted), 0, steps)
	if err != nil {
		return nil, err
	}
	if !onGrid {
		return images.KSpace(), nil
	}
	k := images.KSpace()
	k.Region = scan.Region
	return k.Undersample(scan.Mask)
}

// complete fills the gaps in the middle of k-space, in place, from its Hankel structure alone.
func complete(ctx context.Context, part *kspace.Scan) error {
	scale := float32(part.Peak())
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
	return err
}
