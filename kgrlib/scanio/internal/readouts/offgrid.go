package readouts

import (
	"math"
	"math/cmplx"
	"os"
	"slices"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"gonum.org/v1/gonum/cmplxs"
)

// OffGrid is the images of a non-Cartesian file.
type OffGrid struct {
	// Shape is (image, coil, partition, line, sample), with the lines and samples of the largest image.
	Shape [5]int
	// Reach is the trajectory's, in its own unit. Spacing is that along its readouts, or zero if they are uneven.
	Reach   kspace.Point
	Spacing float64
	// Read returns one slice of an image. It has no grid yet: the points are in the trajectory's unit, around zero.
	Read func(image, slice int) (*kspace.Samples, error)

	spool *os.File // holds the slices of stacks
}

// Close drops what has been transformed.
func (o *OffGrid) Close() error {
	if o.spool == nil {
		return nil
	}
	return o.spool.Close()
}

// OptionSpokes is the setting of Request.SpokesPerFrame.
var OptionSpokes = fault.Option("SpokesPerFrame")

// sortOffGrid is the rest of Sort for lines that have a course.
func (s *sorter) sortOffGrid() error {
	if s.Multiband.Factor > 1 {
		return ndfile.Unsupported("is a non-Cartesian multiband scan, and KGR parts slices only on the grid; " +
			"part them first, and save the samples as arrays")
	}
	s.OffGrid = &OffGrid{}
	return inTurn(s.leaveOutReferences, s.takeTrajectory, s.survey, s.bin, s.measureNoise, s.arrangeStacks)
}

func (s *sorter) leaveOutReferences() error {
	if n := s.count(func(l Line) bool { return l.Purpose == Reference }); n > 0 {
		s.Decide("calibration", "header",
			"left out %d calibration lines; the maps come from the trajectory's centre", n)
	}
	for i := range s.Lines {
		s.Lines[i].Purpose &^= Reference
	}
	s.group()
	return nil
}

// bin makes frames of the spokes in the order of the file, in place of its repetitions.
func (s *sorter) bin() error {
	if s.SpokesPerFrame == 0 {
		return nil
	}
	runOf := func(l Line) Line {
		l.Repetition = 0
		return Line{Counters: l.Counters, Partition: l.Partition}
	}
	spokes, fewest := map[Line]int{}, len(s.Lines)
	for i, l := range s.Lines {
		if l.imaging() {
			s.Lines[i].Repetition = spokes[runOf(l)] / s.SpokesPerFrame
			spokes[runOf(l)]++
		}
	}
	for _, n := range spokes {
		fewest = min(fewest, n)
	}
	frames := fewest / s.SpokesPerFrame
	if frames < 1 {
		return fault.Errorf("has %d readouts for a slice, too few for a frame of %d; lower %s",
			fewest, s.SpokesPerFrame, OptionSpokes)
	}
	for i, l := range s.Lines {
		if l.imaging() && l.Repetition >= frames {
			s.Lines[i].Purpose = 0
		}
	}
	s.Decide("frames", "option", "its %d spokes make %d frames of %d, and %d are left over",
		fewest, frames, s.SpokesPerFrame, fewest%s.SpokesPerFrame)
	s.group()
	return nil
}

// arrangeStacks numbers the images and makes their readers.
func (s *sorter) arrangeStacks() (err error) {
	o := s.OffGrid
	if s.Z > 1 && s.CentrePartition > 0 {
		s.shift[0] = s.Z/2 - s.CentrePartition
	}
	var slicers []func(int) ([]shot, error)
	leftOut, measured := 0, s.Z
	for _, key := range s.number() {
		st, surplus, err := s.stackOf(s.images[key])
		if err != nil {
			return err
		}
		slicers, leftOut, measured = append(slicers, s.slicer(st)), leftOut+surplus, min(measured, len(st.columns[0]))
		for _, column := range st.columns {
			o.Shape[3], o.Shape[4] = max(o.Shape[3], len(st.columns)), max(o.Shape[4], s.Lines[column[0]].kept())
		}
	}
	o.Shape[0], o.Shape[1], o.Shape[2] = len(slicers), s.Coils, s.Z
	o.Read = func(image, slice int) (*kspace.Samples, error) {
		shots, err := slicers[image](slice)
		if err != nil {
			return nil, err
		}
		return s.join(shots), nil
	}
	if s.Z == 1 {
		return nil
	}
	s.accountForStack(leftOut, measured)
	o.spool, err = ndfile.Scratch()
	return err
}

// accountForStack says what is missing along kz, and scales the noise by the partitions that were measured.
func (s *sorter) accountForStack(leftOut, measured int) {
	s.Decide("slices", "header", "a stack of stars or spirals: transformed along kz into %d slices", s.Z)
	if measured < s.Z {
		s.Decide("partitions", "header", "only %d of its %d partitions were measured; the others are zero, "+
			"which blurs across the slices", measured, s.Z)
	}
	if leftOut > 0 {
		s.Warn("%d lines are left out, because other partitions lack them, as when a scan is stopped", leftOut)
	}
	cmplxs.ScaleReal(float64(measured)/float64(s.Z), s.Noise)
}

// join makes one slice's samples of its shots.
func (s *sorter) join(shots []shot) *kspace.Samples {
	out := &kspace.Samples{Coils: s.Coils, Noise: s.Noise, Warnings: slices.Clone(s.Warnings)}
	if !s.alignShots(shots) {
		out.Warnings = append(out.Warnings, "its averages differ by more than noise and a phase, as after motion, "+
			"and are used together, so the image may be blurred")
	}
	for _, own := range shots {
		out.Points = append(out.Points, own.points...)
	}
	out.Data = make([]complex64, 0, s.Coils*len(out.Points))
	for c := range s.Coils {
		for _, own := range shots {
			out.Data = append(out.Data, own.data[c*len(own.points):][:len(own.points)]...)
		}
	}
	return out
}

// alignShots turns each average into the phase of the first, by the shots that both have, and says whether they agree.
func (s *sorter) alignShots(shots []shot) (agree bool) {
	type comparison struct {
		overlap        complex128
		energy, others float64
	}
	firsts, byAverage := map[kspace.Point]shot{}, map[int]comparison{}
	for _, own := range shots {
		end := own.points[len(own.points)-1]
		first, both := firsts[end]
		if own.average == shots[0].average {
			firsts[end] = own
		} else if both && s.samePoints(first, own) {
			c := byAverage[own.average]
			for _, i := range strongest(first.data) {
				a, b := complex128(first.data[i]), complex128(own.data[i])
				c = comparison{c.overlap + a*cmplx.Conj(b), c.energy + squared(a), c.others + squared(b)}
			}
			byAverage[own.average] = c
		}
	}
	agree = true
	for _, own := range shots {
		c, compared := byAverage[own.average]
		for i := 0; compared && i < len(own.data); i++ {
			own.data[i] *= complex64(unit(c.overlap))
		}
		agree = agree && !(c.energy+c.others-2*cmplx.Abs(c.overlap) > tolerated*(c.energy+c.others)/2)
	}
	return agree
}

// strongest lists the samples that have at least a tenth of the peak's size, where noise counts least.
func strongest(data []complex64) (at []int) {
	const share = 0.01 // of its power
	peak := 0.0
	for _, z := range data {
		peak = math.Max(peak, squared(complex128(z)))
	}
	for i, z := range data {
		if squared(complex128(z)) >= share*peak {
			at = append(at, i)
		}
	}
	return at
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
