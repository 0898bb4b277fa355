package joint

import (
	"context"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// average returns the mean of the scans that measured each position.
func (s *seriesWork) average() *kspace.Scan {
	first := s.data[0].(*kspace.Scan)
	mean, counts := kspace.New(first.Size()), make([]float32, first.Height*first.Width)
	mean.Mask, mean.Region = kspace.NewMask(first.Height, first.Width), first.Region
	for _, frame := range s.data {
		for i, on := range frame.(*kspace.Scan).Mask.On {
			if !on {
				continue
			}
			mean.Mask.On[i], counts[i] = true, counts[i]+1
			for at := i; at < len(mean.Data); at += len(counts) {
				mean.Data[at] += (frame.Values()[at] - mean.Data[at]) * complex(1/counts[i], 0)
			}
		}
	}
	return mean
}

// pooled returns one measurement with the samples of all frames.
func (s *seriesWork) pooled() kspace.Measurement {
	first, offGrid := s.data[0].(*kspace.Samples)
	if !offGrid {
		return s.average()
	}
	all := &kspace.Samples{Coils: first.Coils, Height: first.Height, Width: first.Width}
	for c := range all.Coils {
		for _, frame := range s.data {
			samples := frame.(*kspace.Samples)
			if all.Data = append(all.Data, samples.Coil(c)...); c == 0 {
				all.Points = append(all.Points, samples.Points...)
			}
		}
	}
	return all
}

// centres returns the fully sampled centres of those frames that have one, and whether all of them are wide.
func centres(frames []*work) (patches []*kspace.Scan, wide bool) {
	const least, enough = espirit.Window + 2, espirit.Side * 4 / 5
	wide = true
	for _, w := range frames {
		scan, onGrid := w.y.(*kspace.Scan)
		if !onGrid {
			break
		}
		if box := scan.Calibration(espirit.Side); min(box.Dx(), box.Dy()) >= least {
			patches, wide = append(patches, scan.Crop(box)), wide && min(box.Dx(), box.Dy()) >= enough
		}
	}
	return patches, wide
}

// calibrate takes the maps from the caller, a calibration scan, the frames' own centres
// or, failing those, all frames pooled.
func (s *seriesWork) calibrate(ctx context.Context, frames []*work) error {
	patches, wide := centres(frames)
	_, onGrid := s.lead.in.Data.(*kspace.Scan)
	if s.centreless = onGrid && patches == nil; s.Maps != nil {
		maps, err := s.lead.given(s.Maps)
		if s.lead.maps = s.Maps; err == nil {
			s.encode(maps)
		}
		return err
	}
	if s.rough = !wide; patches != nil && !s.lead.referenced() {
		return s.estimate(ctx, patches)
	}
	source := s.lead
	if s.rough = false; !source.referenced() {
		in, err := s.lead.in.For(s.pooled())
		if err != nil {
			return err
		}
		source = &work{in: in, white: s.lead.white}
		s.place(source, 0)
		s.rough = onGrid
		s.lead.note("no frame has a fully sampled centre, so the sensitivity maps come from all frames pooled")
	}
	c, err := source.calibrate(ctx)
	if err != nil {
		return err
	}
	s.unfolds = c.measured || c.width >= espirit.Window
	return s.estimate(ctx, []*kspace.Scan{c.patch})
}

func (s *seriesWork) estimate(ctx context.Context, patches []*kspace.Scan) error {
	w := s.lead
	m, err := espirit.EstimateShared(ctx, patches, w.stage.Grid, kspace.MaxSets, cut, fold)
	if err != nil {
		return err
	}
	w.maps, err = w.in.MapsOut(sense.Export(w.stage.Grid, m.Sets), w.white.Undo)
	s.encode(sense.NewMaps(w.stage.Grid, m.Sets))
	return err
}

// encode turns the maps by the leading frame's smooth phase. The others keep theirs relative to it, which is much of what they share.
func (s *seriesWork) encode(maps *sense.Maps) {
	s.encoding = sense.NewSpectral(maps, s.lead.stage.Images(s.lead.y, s.lead.stage.Areas()))
}

// estimateAgain returns a solver with the better maps that a solution's centres give.
func (s *seriesWork) estimateAgain(ctx context.Context, old *seriesSolver) (*seriesSolver, error) {
	patches := make([]*kspace.Scan, len(old.frames))
	old.eachImages(func(t int, images []vec.Complex) {
		k := old.frames[t].stage.Complete(images)
		patches[t] = k.Crop(espirit.Around(s.centre, espirit.Side).Intersect(k.Region))
	})
	if err := s.estimate(ctx, patches); err != nil {
		return nil, err
	}
	next := newSeriesSolver(old.frames, s.encoding, s.atoms)
	for t := range old.frames {
		s.encoding.Gather(next.of(next.rho, t), old.encodings[0].Images(old.of(old.rho, t)))
	}
	s.rough = false
	next.measure(nil, false)
	return next, nil
}
