package scanio

import (
	"errors"
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// Index says which slice and frame File.Slice(i) returns, for i below Slices.
// Frames come from ISMRMRD's counters, from BART's dimensions other than that
// of slices, and from an axis named frame.
func (f *File) Index(i int) kspace.Index {
	l, depth := f.layout, max(1, f.depth) // the slices of a 3-D scan come first
	at, rest := kspace.Index{}, i/depth
	if f.readouts != nil {
		at = f.readouts.Places[rest]
	} else {
		start, _ := l.block(rest)
		for _, axis := range slices.Backward(l.fastestFirst()) {
			switch label := l.labels[axis]; {
			case label == axisFrame || label == axisSlice && f.framesInferred && axis != cfl.SliceDim:
				at.Frame = at.Frame*l.Shape[axis] + start[axis]
			case label == axisSlice:
				at.Slice = at.Slice*l.Shape[axis] + start[axis]
			}
		}
	}
	at.Slice = at.Slice*depth + i%depth
	return at
}

// Acquisition reads some slices, or all if none is named, with all their frames.
// They keep their numbers. Lines that are only for calibration are kept apart
// from the data, and an image without any signal is left out.
func (f *File) Acquisition(wanted ...int) (*kspace.Acquisition, error) {
	a := &kspace.Acquisition{
		Data:        map[kspace.Index]kspace.Measurement{},
		Calibration: map[kspace.Index]*kspace.Scan{},
		Noise:       f.noise,
		Decisions:   f.Decisions,
	}
	var picked []int
	for i := range f.Slices {
		if len(wanted) == 0 || slices.Contains(wanted, f.Index(i).Slice) {
			picked = append(picked, i)
		}
	}
	for _, slice := range wanted {
		if !slices.ContainsFunc(picked, func(i int) bool { return f.Index(i).Slice == slice }) {
			return nil, fmt.Errorf("%s: has no slice %d; count its slices from 0", f.Path, slice)
		}
	}
	a.Geometry = f.Geometry(slices.DeleteFunc(slices.Clone(picked), func(i int) bool { return f.Index(i).Frame != f.Index(picked[0]).Frame }))
	if err := f.fill(a, picked); err != nil {
		return nil, err
	}
	if len(a.Data) == 0 {
		return nil, fmt.Errorf("%s: %w", f.Path, kspace.ErrNoSignal)
	}
	return a, nil
}

// fill reads the picked slices into an acquisition.
func (f *File) fill(a *kspace.Acquisition, picked []int) error {
	asData := func(at kspace.Index, s *kspace.Scan) { a.Data[at] = s }
	asCalibration := func(at kspace.Index, s *kspace.Scan) { a.Calibration[at] = s }
	if f.readouts == nil {
		return f.each(f.layout.Array, false, picked, asData)
	}
	if !f.OffGrid() && f.shifts == nil {
		if err := f.each(f.readouts.Calibration, true, picked, asCalibration); err != nil {
			return err
		}
		return f.each(f.readouts.Imaging, false, picked, asData)
	}
	a.Noise = nil // each image has its own, for the scale of its grid
	for _, i := range picked {
		data, err := f.Measurement(i)
		if err == nil {
			a.Data[f.Index(i)] = data
		} else if !errors.Is(err, kspace.ErrNoSignal) {
			return err
		}
	}
	return nil
}

// each passes those of the picked planes of an array, with the file's axes, that hold any signal.
func (f *File) each(array *ndfile.Array, reference bool, picked []int, visit func(kspace.Index, *kspace.Scan)) (err error) {
	l := layout{array, f.layout.labels}
	var v *volume
	if f.volume != nil {
		v = &volume{layout: l, frame: -1}
		defer func() { err = errors.Join(err, v.Close()) }()
	}
	for _, i := range picked {
		s, err := f.readFrom(l, v, i, reference)
		if err == nil {
			err = s.Check()
		}
		if err == nil && !reference {
			s.Reference, err = f.reference(i, s)
		}
		switch {
		case err == nil:
			visit(f.Index(i), s)
		case !errors.Is(err, kspace.ErrNoSignal):
			return fmt.Errorf("%s: %w", f.Label(i), err)
		}
	}
	return nil
}
