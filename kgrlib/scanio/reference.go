package scanio

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"slices"
	"sync"

	"example.com/kgr/kgrlib/internal/inspect"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// A reference must have a fully sampled centre of leastCentre a side. No method uses more than mostCentre of it.
const leastCentre, mostCentre = 8, 48

// centreOf returns a slice's fully sampled centre, or nil if that is too small to calibrate on.
func centreOf(s *kspace.Scan) *kspace.Scan {
	if r := s.Calibration(mostCentre); min(r.Dx(), r.Dy()) >= leastCentre {
		return s.Crop(r)
	}
	return nil
}

// references finds the calibration of a file's slices.
type references struct {
	sync.Mutex
	volume *volume // of a 3-D scan's calibration lines
	// borrowed holds what the frames of one slice and contrast share.
	borrowed map[readouts.Counters]*kspace.Scan
}

// reference returns what slice i calibrates on, if that is not its own centre: a
// separate scan, or else the slice's other frames. It adds any doubt about those to the slice's warnings.
func (f *File) reference(i int, s *kspace.Scan) (*kspace.Scan, error) {
	if f.readouts != nil && f.readouts.Separate {
		lines, err := f.readFrom(layout{f.readouts.Calibration, f.layout.labels}, f.references.volume, i, true)
		if err == nil {
			err = lines.Check()
		}
		switch {
		case errors.Is(err, kspace.ErrNoSignal):
			return nil, nil
		case err != nil:
			return nil, fmt.Errorf("its calibration lines: %w", err)
		}
		return centreOf(lines), nil
	}
	if !f.framed || f.volume != nil || centreOf(s) != nil {
		return nil, nil
	}
	f.references.Lock()
	defer f.references.Unlock()
	key := f.series(i)
	shared, known := f.references.borrowed[key]
	if !known {
		var err error
		if shared, err = f.fromFrames(i); err != nil {
			return nil, err
		}
		f.references.borrowed[key] = shared
	}
	if shared != nil {
		s.Warnings = append(s.Warnings, shared.Warnings...)
	}
	return shared, nil
}

// series names the frames of one slice and contrast.
func (f *File) series(i int) (key readouts.Counters) {
	if f.readouts != nil {
		key = f.readouts.Kinds[i]
	}
	key.Slice = f.Index(i).Slice
	return key
}

// fromFrames returns the centre of the slice's first frame that has one, or else that of the average of the frames with i's contrast.
func (f *File) fromFrames(i int) (*kspace.Scan, error) {
	const mostFrames = 64
	sum, counts, seen := kspace.New(f.Coils, f.Height, f.Width), make([]float32, f.Height*f.Width), 0
	energy := 0.0
	for j := 0; j < f.Slices && seen < mostFrames; j++ {
		if f.Index(j).Slice != f.Index(i).Slice {
			continue
		}
		frame, err := f.readFrom(f.layout, nil, j, false)
		if err != nil {
			return nil, err
		}
		if seen++; frame.Check() != nil { // which is reported when that frame is read
			continue
		}
		if centre := centreOf(frame); centre != nil {
			return centre, nil
		}
		if f.series(j) == f.series(i) {
			readouts.Accumulate(sum, counts, frame)
			norm := frame.Norm()
			energy += norm * norm
		}
	}
	average := readouts.Divide(sum, counts)
	centre := centreOf(average)
	if centre != nil && !standsForFrames(average, counts, energy) {
		centre.Warnings = []string{"this frame has no fully sampled centre, and the frames differ too much for their average to " +
			"serve as one, so it may be worse than zero-filling; " +
			"measure 8 or more central lines in each, or a calibration scan"}
	}
	return centre, nil
}

// standsForFrames says that the average of some frames is one k-space, and holds most of their energy.
// counts gives the number of frames that measured each position.
func standsForFrames(average *kspace.Scan, counts []float32, energy float64) bool {
	const most = 0.8
	held := 0.0
	for i, power := range average.Power() {
		held += float64(counts[i]) * power
	}
	return held > most*energy && inspect.Doubts(average) == nil
}

// prepareReferences says whether the last slice borrows its calibration from other frames.
func (f *File) prepareReferences(o Options) error {
	f.references.borrowed = map[readouts.Counters]*kspace.Scan{}
	if f.volume != nil && f.readouts != nil {
		f.references.volume = &volume{layout: layout{f.readouts.Calibration, f.layout.labels}, frame: -1}
		f.closers = append(f.closers, f.references.volume)
	}
	last := f.Slices - 1
	if f.framed = f.Index(last).Frame > 0 && o.Domain != "kspace"; !f.framed || f.volume != nil || f.readouts != nil && f.readouts.Separate {
		return nil
	}
	s, err := f.Slice(last)
	if err == nil && s.Reference != nil {
		f.note("calibration", bySamples, "a frame with no fully sampled centre is calibrated on another frame of its slice that has one, or else on their average")
	}
	return nil
}

// Calibration is an open calibration scan for the slices of a File.
type Calibration struct {
	file, scan *File
}

// OpenCalibration opens a calibration scan with this file's coils and field of view, and any resolution.
// It has a slice for each of this file's, or for each of its places in space, or one for all.
func (f *File) OpenCalibration(path string) (*Calibration, error) {
	own, err := OpenCalibration(path, f.Coils, []int{1, f.Slices, len(f.Series())}, f.Axes, withoutSlices(f.layout))
	if err != nil {
		return nil, err
	}
	return &Calibration{own, f}, nil
}

// OpenCalibration opens a calibration scan that must have some coils, and one of some numbers of slices.
// Its few lines may leave doubt about its axes, so it tries those that are given, and then the usual ones.
func OpenCalibration(path string, coils int, sliceCounts []int, axes ...string) (*File, error) {
	usual := []string{"slice,coil,ky,kx", "ky,kx,coil,slice", "coil,ky,kx", "ky,kx,coil"}
	var unreadable, misfit error
	for _, axes := range slices.Concat([]string{""}, axes, usual) {
		own, err := Open(path, Options{Axes: axes})
		if err != nil {
			unreadable = cmp.Or(unreadable, err)
			continue
		}
		if own.Coils == coils && slices.Contains(sliceCounts, own.Slices) {
			return own, nil
		}
		_ = own.Close() // it was only read
		misfit = cmp.Or(misfit, fmt.Errorf("%s: has %d slices of %d coils, and the scan has %d of %d; "+
			"give a calibration scan with the same coils, for each slice or one for all",
			path, own.Slices, own.Coils, slices.Max(sliceCounts), coils))
	}
	return nil, cmp.Or(misfit, unreadable)
}

func withoutSlices(l layout) string {
	l.labels = slices.DeleteFunc(slices.Clone(l.labels), func(label string) bool { return label == axisSlice || label == axisFrame })
	return l.String()
}

// Close releases the file.
func (c *Calibration) Close() error { return c.file.Close() }

// For returns the Reference for slice i of the scan. It is safe for concurrent use.
func (c *Calibration) For(i int) (*kspace.Scan, error) {
	if c.file.Slices != c.scan.Slices {
		i = min(c.scan.Index(i).Slice, c.file.Slices-1)
	}
	s, err := c.file.Slice(i)
	if err != nil {
		return nil, fmt.Errorf("%v", err) //nolint:errorlint // an empty reference must not pass for an empty scan
	}
	if s.Reference != nil {
		return s.Reference, nil
	}
	// A plain array with the length of the scan's stored readouts is oversampled as they are.
	switch stored := c.scan.stored; {
	case c.file.oversampled:
	case c.scan.readoutLast && s.Width == stored.X:
		s = cropMeasured(s, image.Pt(c.scan.Width, s.Height))
	case !c.scan.readoutLast && s.Height == stored.Y:
		s = cropMeasured(s, image.Pt(s.Width, c.scan.Height))
	}
	if centre := centreOf(s); centre != nil {
		return centre, nil
	}
	const text = "%s: has no fully sampled centre of %d×%[2]d; give the calibration scan's k-space"
	return nil, fmt.Errorf(text, c.file.Label(i), leastCentre)
}
