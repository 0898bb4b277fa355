package scanio

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/spokes"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// offGrid is how the samples of a non-Cartesian file come onto its grid.
type offGrid struct {
	*readouts.OffGrid
	grid
	// delays has those of each image.
	delays []sampling.Delays
}

// OffGrid says that the file is non-Cartesian. Its slices then come from Samples, and not from Slice.
func (f *File) OffGrid() bool { return f.offGrid != nil }

// Samples reads slice i of a non-Cartesian file, with its gradient delays corrected. It is safe for concurrent use.
func (f *File) Samples(i int) (*kspace.Samples, error) {
	if !f.OffGrid() {
		return nil, fault.Errorf("%s: is a Cartesian scan; read it with File.Slice, or give its trajectory with %s",
			f.Path, readouts.OptionTrajectory)
	}
	if err := f.checkNumber(i); err != nil {
		return nil, err
	}
	s, err := f.nominal(i)
	if err == nil {
		s, err = f.offGrid.delays[i/f.depth].Apply(s)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Label(i), err)
	}
	return regridded(s, f.Height, f.Width), nil
}

// nominal reads slice i onto the grid of the results, with the trajectory as the file has it.
func (f *File) nominal(i int) (*kspace.Samples, error) {
	g := f.offGrid.grid
	s, err := f.offGrid.Read(i/f.depth, i%f.depth)
	if err != nil {
		return nil, err
	}
	s.Height, s.Width = g.height, g.width
	for n, p := range s.Points {
		s.Points[n] = kspace.Point{Y: g.unit.Y*p.Y + float64(g.height/2), X: g.unit.X*p.X + float64(g.width/2)}
	}
	return s, s.Check()
}

// regridded gives samples, in place, a grid with more pixels of the same size. Their image keeps its scale.
func regridded(s *kspace.Samples, height, width int) *kspace.Samples {
	if height == s.Height && width == s.Width {
		return s
	}
	down, across := float64(height)/float64(s.Height), float64(width)/float64(s.Width)
	for n, p := range s.Points {
		s.Points[n].Y = (p.Y-float64(s.Height/2))*down + float64(height/2)
		s.Points[n].X = (p.X-float64(s.Width/2))*across + float64(width/2)
	}
	s.Height, s.Width = height, width
	return scaledSamples(s, 1/math.Sqrt(down*across))
}

func scaledSamples(s *kspace.Samples, factor float64) *kspace.Samples {
	values := &kspace.Scan{Coils: s.Coils, Height: 1, Width: len(s.Points), Data: s.Data, Noise: s.Noise}
	values = scaledWithNoise(values, factor)
	s.Data, s.Noise = values.Data, values.Noise
	return s
}

func scaledWithNoise(s *kspace.Scan, factor float64) *kspace.Scan {
	out := s.Scaled(factor)
	out.Noise = slices.Clone(s.Noise)
	for i := range out.Noise {
		out.Noise[i] *= complex(factor*factor, 0)
	}
	return out
}

// settleOffGrid finds a non-Cartesian file's grid and delays.
func (f *File) settleOffGrid(o Options) (err error) {
	source := f.readouts.OffGrid
	f.offGrid, f.closers = &offGrid{OffGrid: source}, append(f.closers, source)
	f.Shape, f.Axes = source.Shape[:], "image,coil,partition,readout,sample"
	f.Coils, f.depth, f.Slices = source.Shape[1], source.Shape[2], source.Shape[0]*source.Shape[2]
	if o.Axes != "" || o.Domain == "image" {
		return fault.Errorf("is non-Cartesian k-space, whose axes its trajectory gives; leave out %s and %s",
			optionAxes, optionDomain)
	}
	if f.Coils > maxCoils || f.Slices > maxSlices || f.Coils*source.Shape[3]*source.Shape[4] > ndfile.MaxBlock/2 {
		return ndfile.Unsupported("its %s samples are above the limits of %d coils, %d slices and %d samples a slice",
			shapeText(f.Shape), maxCoils, maxSlices, ndfile.MaxBlock/2)
	}
	g, err := gridFor(source.Reach, source.Spacing, f.header, o)
	if err != nil {
		return err
	}
	f.takeGrid(g, o)
	witnesses, numbers, err := f.witnesses(func(int) bool { return true })
	if err != nil {
		return err
	}
	f.Witness = numbers[0]
	if err := checkBins(witnesses[0], o); err != nil {
		return err
	}
	if err := f.findDelays(witnesses, o); err != nil {
		return err
	}
	f.widen(witnesses)
	return nil
}

func (f *File) takeGrid(g grid, o Options) {
	f.offGrid.grid, f.Height, f.Width = g, g.height, g.width
	if g.name != "" {
		f.note("trajectory", bySamples, "the trajectory is taken to be in %s", g.name)
	}
	f.note("grid", byShape, "up to %d samples in each coil, onto a grid of %d×%d; %s changes that",
		f.Shape[3]*f.Shape[4], g.height, g.width, optionSize)
	thickness := f.header.Voxel(1, 1)[2]
	if o.FOV[2] > 0 {
		thickness = o.FOV[2] / float64(len(f.Series()))
	}
	f.Voxel = [3]float64{g.fov.Y / float64(g.height), g.fov.X / float64(g.width), thickness}
	if f.header.Recon.FovX > 0 {
		f.View = [3]int{g.height, g.width}
	}
	if f.depth > 1 {
		f.View[2] = pixels(f.header.Recon.FovZ, thickness)
	}
}

// witnesses reads a few slices with signal, from all over the images that count.
func (f *File) witnesses(counts func(image int) bool) (all []*kspace.Samples, numbers []int, err error) {
	const enough, enoughSpokes, most = 5, 200, 64
	var among []int
	for i := range f.Slices {
		if counts(i / f.depth) {
			among = append(among, i)
		}
	}
	var first error
	for _, n := range halving(0, len(among), most) {
		s, err := f.nominal(among[n])
		if first = cmp.Or(first, err); err != nil { // which is also reported in that slice's turn
			continue
		}
		numbers = append(numbers, among[n])
		if all = append(all, s); len(all) >= enough && len(all)*f.Shape[3] >= enoughSpokes {
			break
		}
	}
	if all == nil {
		return nil, nil, first
	}
	return all, numbers, nil
}

// checkBins refuses frames that were cut from spokes in an order that does not cover all angles at any time.
func checkBins(frame *kspace.Samples, o Options) error {
	const wedge, uneven = 0.49 * math.Pi, 3 // radians, and times the mean gap
	if o.SpokesPerFrame == 0 {
		return nil
	}
	all := spokes.Of(frame)
	if all == nil {
		return nil
	}
	if gap := spokes.WidestGap(all); gap > max(wedge, uneven*math.Pi/float64(len(all))) {
		return fault.Errorf("its spokes are not in golden-angle order: %d in a row leave a gap of %.0f°; leave out %s",
			len(all), gap*180/math.Pi, readouts.OptionSpokes)
	}
	return nil
}

// widen has a raw file solved on a larger field of view than its header's, if the object reaches beyond that.
func (f *File) widen(witnesses []*kspace.Samples) {
	if f.header.Recon.FovX == 0 {
		return
	}
	extent := min(spokes.Extent(witnesses), float64(maxSide)/float64(max(f.Height, f.Width)))
	if extent <= 1 {
		return
	}
	wider := func(side int) int { return side + 2*int((extent-1)*float64(side)/2) }
	f.result, f.Height, f.Width = image.Pt(f.Width, f.Height), wider(f.Height), wider(f.Width)
	f.note("oversampling", bySamples, "the object reaches beyond the field of view, so it is solved on %d×%d, "+
		"and the result is cropped", f.Height, f.Width)
}
