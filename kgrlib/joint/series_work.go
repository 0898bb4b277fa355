package joint

import (
	"image"
	"slices"

	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// seriesWork is a series as the solver has it. All frames take the virtual
// coils, the whitening and the grid of the strongest, which leads.
type seriesWork struct {
	Options
	data []kspace.Measurement
	lead *work
	// leader is the number of the leading frame.
	leader int
	centre image.Point

	atoms    *gabor.Frame
	encoding *sense.Spectral
	// rough says that the maps came from too small a centre, and that a solution will give better ones.
	rough bool
	// unfolds says that the frames, pooled, have a centre that none has alone.
	unfolds bool
	// centreless says that the frames lie on the grid, and none has a fully sampled centre.
	centreless bool
}

// withOneRegion gives scans the union of their acquired regions, since a frame's mask may miss the outermost lines by chance.
func withOneRegion(frames []kspace.Measurement) []kspace.Measurement {
	var region image.Rectangle
	for _, frame := range frames {
		if scan, onGrid := frame.(*kspace.Scan); onGrid {
			region = region.Union(scan.Acquired())
		}
	}
	frames = slices.Clone(frames)
	for t, frame := range frames {
		if scan, onGrid := frame.(*kspace.Scan); onGrid {
			wide := *scan
			wide.Mask, wide.Region = scan.Measured(), region
			frames[t] = &wide
		}
	}
	return frames
}

func newSeriesWork(frames []kspace.Measurement, set Options) (*seriesWork, error) {
	norms := make([]float64, len(frames))
	for t, frame := range frames {
		norms[t] = prepare.Planes(frame).Norm()
	}
	s := &seriesWork{Options: set, data: withOneRegion(frames), leader: floats.MaxIdx(norms)}
	in, err := prepare.New(s.data[s.leader], set.Coils)
	if err != nil {
		return nil, err
	}
	s.lead = &work{in: in, notes: in.Notes}
	if s.lead.white, s.lead.unit, err = coils.Whitening(prepare.Planes(prepare.FromCentre(in.Data))); err != nil {
		return nil, err
	}
	if _, onGrid := in.Data.(*kspace.Scan); onGrid {
		s.centre = s.average().Centre()
	}
	s.place(s.lead, s.leader)
	s.atoms, err = s.lead.frame(set.Atoms)
	return s, err
}

// place whitens a frame, and puts it on the grid.
func (s *seriesWork) place(w *work, t int) {
	w.y, w.seed = prepare.Mix(prepare.FromCentre(w.in.Data), w.white.Apply), s.Seed+uint64(s.firstLike(t))
	if scan, onGrid := w.y.(*kspace.Scan); onGrid {
		w.stage = stageAround(scan, s.centre, 0)
	} else {
		w.stage = sense.Padded(w.y)
	}
}

// firstLike returns the first frame that has the positions of frame t. Such frames must hide the
// same samples: else each would fill the others' hidden ones, as it cannot fill their gaps.
func (s *seriesWork) firstLike(t int) int {
	return slices.IndexFunc(s.data, func(other kspace.Measurement) bool {
		if scan, onGrid := other.(*kspace.Scan); onGrid {
			return slices.Equal(scan.Mask.On, s.data[t].(*kspace.Scan).Mask.On)
		}
		return slices.Equal(other.(*kspace.Samples).Points, s.data[t].(*kspace.Samples).Points)
	})
}

// frames prepares those of a group.
func (s *seriesWork) frames(g group) (all []*work, err error) {
	for t := g.from; t < g.to; t++ {
		w := &work{white: s.lead.white, unit: s.lead.unit}
		if w.in, err = s.lead.in.For(s.data[t]); err != nil {
			return nil, err
		}
		s.place(w, t)
		all = append(all, w)
	}
	return all, nil
}
