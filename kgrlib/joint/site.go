package joint

import (
	"image"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/nufft"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// site is where the solver works: in whitened virtual coils, on a grid that has the k-space centre in its middle.
type site struct {
	in    *prepare.Input // the strongest frame, which sets the coils
	white *coils.Transform
	unit  float64 // the noise level that whitening takes to 1
	grid  fft.Grid
	// The region of the data's grid lies on the solver's, moved by shift.
	region image.Rectangle
	shift  image.Point
}

// newSite takes the coils from one frame. On the grid, pooled has the region and the centre of all.
func newSite(lead, pooled kspace.Measurement, keep, border int) (s *site, err error) {
	s = &site{}
	if s.in, err = prepare.New(lead, keep); err != nil {
		return nil, err
	}
	if s.white, s.unit, err = coils.Whitening(prepare.Planes(prepare.FromCentre(s.in.Data))); err != nil {
		return nil, err
	}
	_, height, width := lead.Size()
	centre := image.Pt(width/2, height/2)
	s.grid, s.region = nufft.Padded(height, width), image.Rect(0, 0, width, height)
	if scan, onGrid := pooled.(*kspace.Scan); onGrid {
		centre, s.region = scan.Centre(), scan.Acquired()
		before, after := centre.Sub(s.region.Min), s.region.Max.Sub(centre)
		s.grid = fft.Grid{H: gridSide(before.Y, after.Y, border), W: gridSide(before.X, after.X, border)}
	}
	s.shift = s.middle().Sub(centre)
	return s, nil
}

// gridSide returns a side for some lines before the centre and after it,
// which the atoms divide and the FFT is quick at.
func gridSide(before, after, border int) int {
	hops := (2*max(before, after) + border + gabor.Hop - 1) / gabor.Hop
	return gabor.Hop * fft.Quick(max(gabor.Side/gabor.Hop, hops))
}

func (s *site) middle() image.Point { return image.Pt(s.grid.W/2, s.grid.H/2) }

// whiten takes values of the data's coils to the solver's, and unwhiten takes them back.
func (s *site) whiten(k *kspace.Scan) *kspace.Scan   { return s.white.Apply(s.in.Reduce(k)) }
func (s *site) unwhiten(k *kspace.Scan) *kspace.Scan { return s.in.Expand(s.white.Undo(k)) }

// place moves a measurement to the solver's grid. Off the grid it keeps its values' memory.
func (s *site) place(data kspace.Measurement) kspace.Measurement {
	if samples, offGrid := data.(*kspace.Samples); offGrid {
		return shifted(samples, s.shift, s.grid.H, s.grid.W)
	}
	return moved(data.(*kspace.Scan), s.region, s.shift, s.grid.H, s.grid.W)
}

// unplace is the reverse of place, and its adjoint.
func (s *site) unplace(y kspace.Measurement) kspace.Measurement {
	_, height, width := s.in.Original.Size()
	if samples, offGrid := y.(*kspace.Samples); offGrid {
		return shifted(samples, s.shift.Mul(-1), height, width)
	}
	return moved(y.(*kspace.Scan), s.region.Add(s.shift), s.shift.Mul(-1), height, width)
}

// moved returns a scan of a size that holds a part of another, shifted.
func moved(scan *kspace.Scan, part image.Rectangle, shift image.Point, height, width int) *kspace.Scan {
	out := kspace.New(scan.Coils, height, width)
	out.Region = part.Add(shift)
	for c := range scan.Coils {
		move(out.Coil(c), width, scan.Coil(c), scan.Width, part, shift)
	}
	if scan.Mask != nil {
		out.Mask = kspace.NewMask(height, width)
		move(out.Mask.On, width, scan.Mask.On, scan.Width, part, shift)
	}
	return out
}

func move[T any](dst []T, dstWidth int, src []T, srcWidth int, part image.Rectangle, shift image.Point) {
	for y := part.Min.Y; y < part.Max.Y; y++ {
		copy(dst[(y+shift.Y)*dstWidth+part.Min.X+shift.X:], src[y*srcWidth+part.Min.X:][:part.Dx()])
	}
}

func shifted(samples *kspace.Samples, shift image.Point, height, width int) *kspace.Samples {
	out := &kspace.Samples{Coils: samples.Coils, Height: height, Width: width, Data: samples.Data}
	out.Points = slices.Clone(samples.Points)
	for i := range out.Points {
		out.Points[i].Y += float64(shift.Y)
		out.Points[i].X += float64(shift.X)
	}
	return out
}

// placeMarks moves a mark for each of one coil's values to the solver's grid.
func (s *site) placeMarks(marks []bool) []bool {
	scan, onGrid := s.in.Original.(*kspace.Scan)
	if !onGrid {
		return marks
	}
	placed := make([]bool, s.grid.H*s.grid.W)
	move(placed, s.grid.W, marks, scan.Width, s.region, s.shift)
	return placed
}

// leave takes a whole k-space of the solver's to the data's own coils and grid.
func (s *site) leave(k *kspace.Scan) *kspace.Scan {
	out := s.unwhiten(s.unplace(k).(*kspace.Scan))
	out.Mask = nil
	return out
}
