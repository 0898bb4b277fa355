// Package pipeline takes a file through a method, slice by slice, to its outputs.
package pipeline

import (
	"context"
	"fmt"
	"strings"

	"example.com/kgr/internal/memory"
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
	// Height and Width, if set, give the grid for a Trajectory.
	Height, Width int

	Method   methods.Method
	Options  kgrlib.Options
	Validate bool

	Outputs
}

// Inputs names the files that a job reads. A Trajectory makes In non-Cartesian.
type Inputs struct{ In, Mask, Trajectory, Maps, Calibration string }

// Paths lists them, with "" for any that is not used.
func (in Inputs) Paths() []string {
	return []string{in.In, in.Mask, in.Trajectory, in.Maps, in.Calibration}
}

// Outputs names the files that a job writes.
type Outputs struct{ Out, Image, Field, Complex, SaveMaps string }

// Paths lists them, with "" for any that is not used.
func (o Outputs) Paths() []string { return []string{o.Out, o.Image, o.Field, o.Complex, o.SaveMaps} }

// Run checks the input and the outputs before any work, and writes the outputs only if all slices succeed.
func (j Job) Run(ctx context.Context) (*Report, error) {
	if err := Guard(j.Inputs.Paths(), j.Outputs.Paths()); err != nil {
		return nil, err
	}
	j.Options.WantField = j.Field != ""
	if j.Trajectory != "" {
		return j.runSamples(ctx)
	}
	if j.Method.Name != "" && j.Method.Run == nil {
		return nil, fmt.Errorf("%s is for non-Cartesian scans; pass --traj, or choose another method", j.Method.Name)
	}
	f, err := scanio.Open(j.In, j.Read)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	v, err := j.newVolume(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.In, err)
	}
	if err := v.readMasks(); err != nil {
		return nil, err
	}
	if j.Calibration != "" {
		if v.calibration, err = f.OpenCalibration(j.Calibration); err != nil {
			return nil, err
		}
		defer func() { _ = v.calibration.Close() }() // it was only read
	}
	grid := f.Layout(f.Slices)
	grid.Height, grid.Width = f.Height, f.Width
	if v.maps, err = j.openMaps(grid, v.picked, v.report); err != nil {
		return nil, err
	}
	defer v.maps.close()
	if v.out, err = j.create(v.layout(), grid); err != nil {
		return nil, err
	}
	defer v.out.discard()
	if err := v.stream(ctx); err != nil {
		return nil, err
	}
	return v.report, v.out.commit()
}

// solve runs the method, combines the coils if an output needs that, and records the result. It also returns the method's options.
func (j *Job) solve(ctx context.Context, data kspace.Measurement, maps *kspace.Maps, entry *Slice) (*kgrlib.Result, kgrlib.Options, error) {
	o := j.Method.With(j.Options)
	if j.Method.UsesMaps {
		o.Maps = maps
	}
	r, err := j.Method.Solve(ctx, data, o)
	if err == nil && j.Complex+j.SaveMaps != "" {
		err = r.Combine(ctx, data, maps)
	}
	if err != nil {
		return nil, o, err
	}
	if j.Complex != "" {
		r.Warnings = append(r.Warnings, foldWarning(r)...)
	}
	entry.record(r)
	return r, o, nil
}

func (j *Job) runSamples(ctx context.Context) (*Report, error) {
	if j.Method.RunSamples == nil {
		return nil, fmt.Errorf("%s needs a Cartesian scan; with --traj choose %s", j.Method.Name, strings.Join(methods.OffGrid(), ", "))
	}
	samples, err := scanio.ReadSamples(j.In, j.Trajectory, j.Read, j.Height, j.Width)
	if err != nil {
		return nil, err
	}
	if err := memory.Check(j.In+": its grid", j.workingMemory(samples.Size()), "use a larger machine, or a smaller --size"); err != nil {
		return nil, err
	}
	report, layout := j.newReport(1), scanio.Layout{Slices: 1, Coils: samples.Coils, Height: samples.Height, Width: samples.Width}
	report.Notes = []string{fmt.Sprintf("%d samples in each coil, onto a grid of %d×%d; --size changes that", len(samples.Points), samples.Height, samples.Width)}
	given, err := j.openMaps(layout, []int{0}, report)
	if err != nil {
		return nil, err
	}
	defer given.close()
	maps, err := given.of(0)
	if err != nil {
		return nil, err
	}
	if j.Calibration != "" {
		if maps, err = j.calibratedMaps(ctx, samples); err != nil {
			return nil, err
		}
	}
	out, err := j.create(layout, layout)
	if err != nil {
		return nil, err
	}
	defer out.discard()
	r, o, err := j.solve(ctx, samples, maps, &report.Slices[0])
	if err == nil && j.Validate {
		entry := &report.Slices[0]
		entry.HeldOut, err = kgrlib.ValidateSamples(ctx, j.Method.RunSamples, samples, o)
		entry.Warnings = append(entry.Warnings, kgrlib.Doubts(entry.HeldOut)...)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.In, err)
	}
	if err := out.store(0, r); err != nil {
		return nil, err
	}
	return report, out.commit()
}
