package joint

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"

	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"gonum.org/v1/gonum/floats"
)

// stack is a problem as the solver has it. A slice is a stack of one frame.
type stack struct {
	Options
	*site
	frames []*frame
	// y holds the values of all frames' y.
	y *linop.Stacked
	// groups are the frames that share their maps: all of a series, or one plane of a volume.
	groups []*group
	// sets is the number of the image's planes for each component.
	sets int
	// curves, if not nil, has a row for each frame, and the solver's image has a component for each column.
	curves [][]complex64
	volume bool
	// mirrored says that the far side of a partial-Fourier scan is to be filled.
	mirrored bool
	// acceleration is the mean of the frames' own.
	acceleration    float64
	notes, warnings []string
}

// frame is one plane of a stack.
type frame struct {
	// data is as the caller has it, but for its region. y is the same on the site.
	data, y kspace.Measurement
	norm    float64
	// encoding takes the site's coil images to y. own says that it is the caller's.
	encoding linop.Encoding
	own      bool
	group    *group
	// hidden marks, among one coil's values of data, those that a trial holds out. It may be nil.
	hidden []bool
}

// sense is the frame's A·S.
func (f *frame) sense() linop.Operator[*kspace.ComplexImage, kspace.Measurement] {
	return linop.Chain(f.encoding, f.group.coils)
}

func (s *stack) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(s.notes, note) {
		s.notes = append(s.notes, note)
	}
}

// newStack puts checked frames on a site. They have no maps yet.
func newStack(ctx context.Context, all []kspace.Measurement, volume bool, o Options) (s *stack, err error) {
	if err := o.check(len(all)); err != nil {
		return nil, err
	}
	s = &stack{Options: o, volume: volume, y: &linop.Stacked{}}
	norms := make([]float64, len(all))
	for t, data := range all {
		norms[t] = prepare.Planes(data).Norm()
	}
	all, pooled := s.withOneRegion(all)
	lead, border := floats.MaxIdx(norms), settings.border
	if len(all) > 1 && !volume {
		border = 0
	}
	if s.site, err = newSite(all[lead], pooled, o.Coils, border); err != nil {
		return nil, err
	}
	if s.notes = slices.Clone(s.in.Notes); s.mirrored {
		s.note("partial Fourier: the far side is filled from the image's smooth phase")
	}
	for t, data := range all {
		if err := s.add(data, t, len(all)); err != nil {
			return nil, err
		}
		s.frames[t].norm = norms[t]
	}
	if !volume {
		s.groups = []*group{{frames: s.frames, lead: s.frames[lead]}}
	}
	for _, f := range s.frames {
		if volume {
			s.groups = append(s.groups, &group{frames: []*frame{f}, lead: f})
		}
		f.group = s.groups[len(s.groups)-1]
	}
	return s, ctx.Err()
}

// withOneRegion gives scans the union of their acquired regions, since a frame's mask may miss the outermost
// lines by chance, and widens that by its mirror. It also returns the power of all, as one scan.
func (s *stack) withOneRegion(all []kspace.Measurement) (wide []kspace.Measurement, pooled kspace.Measurement) {
	first, onGrid := all[0].(*kspace.Scan)
	if !onGrid {
		return all, all[0]
	}
	var region image.Rectangle
	power := kspace.New(1, first.Height, first.Width)
	for _, data := range all {
		scan := data.(*kspace.Scan)
		region = region.Union(scan.Acquired())
		for i, size := range scan.Magnitude().Pix {
			if scan.Mask == nil || scan.Mask.On[i] {
				power.Data[i] = complex(max(real(power.Data[i]), size), 0)
			}
		}
	}
	power.Region = region
	pooled, s.mirrored = prepare.WithMirror(power)
	for _, data := range all {
		scan := *data.(*kspace.Scan)
		scan.Mask, scan.Region = scan.Measured(), pooled.(*kspace.Scan).Region
		wide = append(wide, &scan)
	}
	return wide, pooled
}

// add adds frame t of some.
func (s *stack) add(data kspace.Measurement, t, count int) (err error) {
	f := &frame{data: data, y: s.place(prepare.Mix(data, s.whiten))}
	values := f.y.Values()
	if t == 0 {
		s.y.Data = make([]complex64, count*len(values))[:0]
	}
	if scan, onGrid := f.y.(*kspace.Scan); onGrid {
		s.y.Data = s.y.Data[:(t+1)*len(values)]
		own := *scan
		own.Data = s.y.Data[t*len(values):]
		own.Restore(scan) // which leaves out whatever lies in the gaps
		f.y = &own
	} else {
		s.y.Data = append(s.y.Data, values...)
	}
	raster := holdout.NewRaster(data).Scan
	s.acceleration += raster.Mask.Crop(raster.Region).Acceleration() / float64(count)
	s.frames, f.encoding = append(s.frames, f), linop.Fourier(f.y)
	if f.own = s.Encodings != nil; f.own {
		f.encoding, err = s.enclose(s.Encodings[t], f)
	}
	return cmp.Or(err, f.encoding.Err())
}

// components is the number of frames or, with curves, of components that the solver's image has.
func (s *stack) components() int {
	if s.curves != nil {
		return len(s.curves[0])
	}
	return len(s.frames)
}

// component returns one of an image's, sharing memory.
func (s *stack) component(x *kspace.ComplexImage, k int) *kspace.ComplexImage {
	return linop.Frame(&kspace.Maps{Sets: s.sets}, x, k)
}

// imageOf returns the image of frame t.
func (s *stack) imageOf(x *kspace.ComplexImage, t int) *kspace.ComplexImage {
	if s.curves == nil {
		return s.component(x, t)
	}
	return s.basis(s.curves[t : t+1]).Forward(x)
}

func (s *stack) basis(curves [][]complex64) linop.Operator[*kspace.ComplexImage, *kspace.ComplexImage] {
	return linop.Basis(curves, s.sets, s.grid.H, s.grid.W)
}

// kept returns the weights that leave out a frame's hidden samples, as an operator.
func (s *stack) kept(f *frame) linop.Operator[kspace.Measurement, kspace.Measurement] {
	hidden := s.placeMarks(f.hidden)
	weights := make([]float32, len(hidden))
	for i, on := range hidden {
		if !on {
			weights[i] = 1
		}
	}
	return linop.Diagonal(f.y, weights)
}

// operator takes the solver's image to y. In a trial it leaves out the hidden samples.
func (s *stack) operator(trial bool) linop.Operator[*kspace.ComplexImage, *linop.Stacked] {
	var each []linop.Operator[*kspace.ComplexImage, kspace.Measurement]
	for _, f := range s.frames {
		a := f.sense()
		if trial && f.hidden != nil {
			a = linop.Chain(s.kept(f), a)
		}
		each = append(each, a)
	}
	if s.curves == nil {
		return linop.Frames(each...)
	}
	return linop.Chain(linop.Frames(each...), s.basis(s.curves))
}

// first returns the image that a solve starts from. In a trial it knows nothing of the hidden samples.
func (s *stack) first(trial bool) *kspace.ComplexImage {
	x := kspace.NewComplexImage(len(s.frames)*s.sets, s.grid.H, s.grid.W)
	for t, f := range s.frames {
		y, encoding := f.plainest()
		if trial && f.hidden != nil {
			y = s.kept(f).Forward(y)
		}
		copy(s.component(x, t).Data, linop.Chain(encoding, f.group.coils).Adjoint(y).Data)
	}
	if s.curves == nil {
		return x
	}
	return s.basis(s.curves).Adjoint(x)
}

// plainest returns the samples and the encoding whose adjoint makes the plainest coil images of a frame.
func (f *frame) plainest() (kspace.Measurement, linop.Encoding) {
	if known := f.group.known; known != nil {
		return known, linop.Fourier[kspace.Measurement](known)
	}
	if _, onGrid := f.y.(*kspace.Scan); onGrid {
		return f.y, f.encoding
	}
	return linop.Density(f.y).Normal(f.y), f.encoding
}

// kspace returns the site's k-space of a frame's image.
func (f *frame) kspace(image *kspace.ComplexImage) (*kspace.Scan, error) {
	if f.own {
		return linop.Complete(f.group.maps, image, f.y, f.sense())
	}
	return f.group.coils.Forward(image).KSpace(), nil
}

// finish takes a k-space of the site to a frame's own coils and grid. Samples that were measured
// on the grid are put back, unless they were measured through other physics or must follow a basis.
func (s *stack) finish(f *frame, k *kspace.Scan) *kspace.Scan {
	out := s.leave(k)
	if scan, onGrid := f.data.(*kspace.Scan); onGrid && !f.own && s.Basis == nil {
		out.Restore(scan)
	}
	return out
}
