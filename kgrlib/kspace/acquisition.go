package kspace

import (
	"cmp"
	"errors"
	"fmt"
)

// Index names one image of an acquisition. A frame is an echo, a heartbeat, a
// contrast or a repetition: the same slice, measured again.
type Index struct{ Slice, Frame int }

// Geometry places the samples in space.
type Geometry struct {
	// Voxel holds the sides along rows, columns and slices in millimetres; zero if unknown.
	Voxel [3]float64
	// Centre is where the middle pixel of the first slice lies, and Steps are the moves from one row, column and
	// slice to the next. They are in millimetres towards the patient's left, back and head; Steps is zero if unknown.
	Centre [3]float64
	Steps  [3][3]float64
}

// Decision is one thing that had to be settled to read a file.
type Decision struct {
	// Subject is "variable", "axes", "domain", "gaps", "centre", "oversampling", "padding", "calibration" and so on.
	Subject string `json:"subject"`
	Answer  string `json:"answer"`
	// Evidence is "option", "header", "shape" or "samples". The earlier of these overrule the later.
	Evidence string `json:"evidence"`
}

// Acquisition is what a scanner measured, with all that its file knew.
type Acquisition struct {
	// Data holds the imaging samples. An image that was not measured is absent.
	Data map[Index]Measurement
	// Calibration holds the calibration lines that came with an image, on its grid.
	// They may have another contrast, so they serve for maps and are never data.
	Calibration map[Index]*Scan
	// Noise is the coils' noise covariance, row-major, if a noise scan gave it.
	Noise    []complex128
	Geometry Geometry
	// Decisions says how the file was read, and why.
	Decisions []Decision
}

// Size counts the slices and the frames, from 0 to the last that has data.
func (a *Acquisition) Size() (slices, frames int) {
	for at := range a.Data {
		slices = max(slices, at.Slice+1)
		frames = max(frames, at.Frame+1)
	}
	return slices, frames
}

// At returns one image's samples. A *Scan carries the acquisition's Noise and its calibration lines, and shares its memory.
func (a *Acquisition) At(at Index) (Measurement, error) {
	data := a.Data[at]
	if data == nil {
		return nil, fmt.Errorf("the acquisition holds no frame %d of slice %d", at.Frame, at.Slice)
	}
	if scan, ok := data.(*Scan); ok && scan != nil && (a.Noise != nil || a.lines(at) != nil) {
		whole := *scan
		if a.Noise != nil {
			whole.Noise = a.Noise
		}
		whole.Reference = cmp.Or(a.lines(at), scan.Reference)
		data = &whole
	}
	if err := data.Check(); err != nil {
		return nil, fmt.Errorf("slice %d, frame %d: %w", at.Slice, at.Frame, err)
	}
	return data, nil
}

// Reference returns the samples to estimate an image's maps from: its own
// calibration lines, or else those of its slice's first frame that has any, or
// else its data.
func (a *Acquisition) Reference(at Index) (Measurement, error) {
	if lines := a.lines(at); lines != nil {
		return lines, nil
	}
	return a.At(at)
}

func (a *Acquisition) lines(at Index) *Scan {
	lines := a.Calibration[at]
	_, frames := a.Size()
	for frame := 0; lines == nil && frame < frames; frame++ {
		lines = a.Calibration[Index{at.Slice, frame}]
	}
	return lines
}

// Check reports an acquisition that is empty, has a negative index, or whose
// images differ in their coils or grid.
func (a *Acquisition) Check() error {
	if a == nil || len(a.Data) == 0 {
		return errors.New("the acquisition holds no data")
	}
	sizes := map[[3]int]bool{}
	for at := range a.Data {
		if min(at.Slice, at.Frame) < 0 {
			return fmt.Errorf("the acquisition has the index %+v; count slices and frames from 0", at)
		}
		data, err := a.At(at)
		if err != nil {
			return err
		}
		coils, height, width := data.Size()
		sizes[[3]int{coils, height, width}] = true
	}
	for at, lines := range a.Calibration {
		if err := lines.Check(); err != nil {
			return fmt.Errorf("the calibration of slice %d, frame %d: %w", at.Slice, at.Frame, err)
		}
		sizes[[3]int{lines.Coils, lines.Height, lines.Width}] = true
	}
	if len(sizes) > 1 {
		return errors.New("the acquisition's images differ in their coils or grid; make an acquisition of each kind")
	}
	return nil
}
