// Package pipeline takes a file through a method, slice by slice, to its outputs.
package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"example.com/kgr/internal/frontend"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/scanio"
)

// Job describes one file's reconstruction. Without a Method it only converts.
type Job struct {
	Inputs
	Read    scanio.Options
	Slices  string
	MaskVar string
	// MaskIndex, if not nil, picks one of a stack of masks.
	MaskIndex *int
	// Crop limits images to the header's field of view.
	Crop bool

	Method methods.Method
	// Beyond, if it has a name, stands in for the Method on a non-Cartesian or multiband scan.
	Beyond   methods.Method
	Options  kgrlib.Options
	Validate bool
	// Series gives the method all frames of a slice at once, and keeps them apart from the slices in the outputs.
	Series bool
	// Volume gives it the planes of a 3-D scan a slab at a time, and writes k-space in the input's layout.
	Volume bool
	// OwnMaps limits SaveMaps to the maps that the method solved with, so that none is estimated for it.
	OwnMaps bool

	Outputs
}

// Inputs names the files that a job reads.
type Inputs struct{ In, Mask, Trajectory, Maps, Calibration, Basis string }

// Paths lists them, with "" for any that is not used.
func (in Inputs) Paths() []string {
	return []string{in.In, in.Mask, in.Trajectory, in.Maps, in.Calibration, in.Basis}
}

// Outputs names the files that a job writes.
type Outputs struct {
	Out, Image, Field, Complex, SaveMaps, ErrorMap, NoiseMap, GFactor string
	// DICOM is a folder.
	DICOM string
}

// Paths lists them, with "" for any that is not used.
func (o Outputs) Paths() []string {
	return []string{o.Out, o.Image, o.Field, o.Complex, o.SaveMaps, o.ErrorMap, o.NoiseMap, o.GFactor, o.DICOM}
}

// Run checks the input and the outputs before any work, and writes the outputs only if all slices succeed.
func (j Job) Run(ctx context.Context) (*Report, error) {
	return j.RunIf(ctx, func() error { return nil })
}

// RunIf is Run with a last check, which comes just before the finished outputs take their places.
func (j Job) RunIf(ctx context.Context, allowed func() error) (*Report, error) {
	if err := guard.CheckNamed(j.Inputs.Paths(), j.Outputs.Paths()); err != nil {
		return nil, err
	}
	j.Options.WantField = j.Field != ""
	j.Read.Trajectory, j.Read.Series = j.Trajectory, j.Series
	f, err := scanio.Open(j.In, j.Read)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	v, err := j.begin(f, j.DICOM != "")
	if err != nil {
		return nil, err
	}
	defer v.close()
	if err := v.stream(ctx); err != nil {
		return nil, err
	}
	return v.report, v.out.commit(allowed)
}

// begin opens a job's other inputs and starts its outputs, with room for all images if it gathers those.
func (j *Job) begin(f *scanio.File, gathers bool) (*volume, error) {
	if err := j.suit(f); err != nil {
		return nil, fmt.Errorf("%s: %w", j.In, err)
	}
	v, err := j.newVolume(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.In, err)
	}
	if err := v.open(gathers); err != nil {
		v.close()
		return nil, err
	}
	return v, nil
}

func (v *volume) open(gathers bool) (err error) {
	f := v.file
	if err := cmp.Or(v.readMasks(), v.readBasis(v.frames)); err != nil {
		return err
	}
	if v.Calibration != "" {
		if v.calibration, err = f.OpenCalibration(v.Calibration); err != nil {
			return err
		}
	}
	grid := f.Layout(f.Slices)
	if grid.Height, grid.Width = f.Height, f.Width; v.Series {
		grid.Slices = len(f.Series())
	}
	if v.maps, err = v.openMaps(grid, v.slices, v.report); err != nil {
		return err
	}
	if err := v.orientMaps(); err != nil {
		return err
	}
	if v.out, err = v.create(v.layout(), grid); err != nil {
		return err
	}
	if v.shareBands(); !gathers {
		return nil
	}
	if v.out.gathered, err = v.gather(v.out.layout); err != nil || v.DICOM == "" {
		return err
	}
	return v.startDICOM()
}

// close drops whatever has not been committed.
func (v *volume) close() {
	if v.maps.close(); v.out != nil {
		v.out.discard()
	}
	if v.calibration != nil {
		_ = v.calibration.Close() // it was only read
	}
}

// ErrIdleMaps is the error of maps that nothing would use.
var ErrIdleMaps = errors.New("solves without maps, so --maps would do nothing; " +
	"choose a method with maps, such as kgr-joint, or add --complex")

// suit chooses the method for a kind of file, and refuses what cannot be done with that kind.
func (j *Job) suit(f *scanio.File) error {
	multiband, converts := f.Bands(0) != nil, j.converts()
	if j.Beyond.Name != "" && (f.OffGrid() || multiband) {
		j.Method = j.Beyond
	}
	switch masked := j.Mask+j.MaskVar != ""; {
	case j.Maps != "" && j.Complex == "" && !j.Method.UsesMaps:
		return fmt.Errorf("%s %w", j.Method.Name, ErrIdleMaps)
	case f.OffGrid() && converts:
		return frontend.ErrOffGrid
	case f.OffGrid() && (masked || j.Volume):
		return errors.New("is a non-Cartesian scan; leave out --mask, --mask-var and --volume")
	case f.OffGrid() && j.Calibration != "" && !j.Method.UsesMaps:
		return fmt.Errorf("off the grid, %s has no use for --calibration; choose a method with maps, such as kgr-joint",
			j.Method.Name)
	case f.OffGrid():
		return j.Method.CheckOffGrid()
	case !converts && j.Method.Run == nil:
		return fmt.Errorf("%s is for non-Cartesian scans; pass --traj, or choose another method", j.Method.Name)
	case multiband && converts:
		return errors.New("is a multiband scan, whose lines hold the sum of several slices; `kgr recon` parts them")
	case multiband && (masked || j.Volume || j.Calibration+j.Field != ""):
		return errors.New("is a multiband scan; leave out --mask, --mask-var, --volume, --calibration and --field")
	}
	return nil
}

// options returns the method's options, with maps if it solves with them.
func (j *Job) options(maps *kspace.Maps) kgrlib.Options {
	o := j.Method.With(j.Options)
	if j.Method.UsesMaps {
		o.Maps = maps
	}
	return o
}

// readBasis reads the job's basis, if it has one, for some frames.
func (j *Job) readBasis(frames int) (err error) {
	if j.Basis != "" {
		j.Options.Basis, err = scanio.ReadBasis(j.Basis, frames)
	}
	return err
}

// combine combines a result's coils if an output needs that, and records the result.
func (j *Job) combine(ctx context.Context, r *kgrlib.Result, data kspace.Measurement, maps *kspace.Maps, entry *Slice) error {
	if j.Complex != "" || j.SaveMaps != "" && !j.OwnMaps {
		if err := r.Combine(ctx, data, maps); err != nil {
			return err
		}
	}
	if j.Complex != "" {
		r.Warnings = append(r.Warnings, foldWarning(r)...)
	}
	if j.Field != "" && r.Field != nil {
		entry.Field = newField(r.Field)
	}
	entry.record(r)
	return nil
}
