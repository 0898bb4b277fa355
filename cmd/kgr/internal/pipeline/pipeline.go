// Package pipeline takes a file through a method, slice by slice, to its outputs.
package pipeline

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"

	"example.com/kgr/cmd/kgr/internal/flags"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/scanio"
)

// Job describes one file's reconstruction. Without a Method it only converts.
type Job struct {
	Inputs
	Read    scanio.Options
	Slices  string
	MaskVar string
	// Height and Width, if set, give the grid for a Trajectory.
	Height, Width int

	Method   methods.Method
	Options  kgrlib.Options
	Validate bool

	Outputs
}

// Inputs names the files that a job reads. A Trajectory makes In non-Cartesian.
type Inputs struct{ In, Mask, Trajectory, Maps string }

// Paths lists them, with "" for any that is not used.
func (in Inputs) Paths() []string { return []string{in.In, in.Mask, in.Trajectory, in.Maps} }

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
	picked, err := Pick(j.Slices, f.Slices)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.In, err)
	}
	v := volume{Job: j, file: f, picked: picked, report: j.newReport(len(picked))}
	v.report.Notes = flags.Texts(f.Notes)
	if err := v.readMask(); err != nil {
		return nil, err
	}
	if v.maps, err = j.openMaps(f.Layout(f.Slices), picked, v.report); err != nil {
		return nil, err
	}
	defer v.maps.close()
	if v.out, err = j.create(f.Layout(len(picked))); err != nil {
		return nil, err
	}
	defer v.out.discard()
	if err := v.stream(ctx); err != nil {
		return nil, err
	}
	return v.report, v.out.commit()
}

// volume is a job on the picked slices of a Cartesian file.
type volume struct {
	Job
	file   *scanio.File
	picked []int
	mask   *kspace.Mask
	maps   *givenMaps
	out    *outputs
	report *Report
}

func (v *volume) readMask() (err error) {
	if v.Mask == "" {
		return nil
	}
	if v.mask, err = scanio.ReadMask(v.Mask, v.MaskVar, v.file.Height, v.file.Width); err != nil {
		return err
	}
	if centred, shifted := scanio.CentreMask(v.mask); shifted && v.Read.Domain != "kspace" {
		v.mask = centred
		v.report.Notes = append(v.report.Notes, "the mask was centred at the array's corner, and has been shifted to the middle")
	}
	return nil
}

func (v *volume) stream(ctx context.Context) error {
	var mu sync.Mutex
	done, empty, total, observer := 0, 0, len(v.picked), v.Options.Observer
	if total > 1 {
		v.Options.Observer = nil
	}
	return each(ctx, total, func(ctx context.Context, i int) error {
		entry := &v.report.Slices[i]
		entry.Index = v.picked[i]
		scan, err := v.file.Slice(v.picked[i])
		if err == nil {
			if err = v.slice(ctx, i, scan); err != nil {
				return err
			}
		}
		mu.Lock()
		defer mu.Unlock()
		if errors.Is(err, kspace.ErrNoSignal) {
			if empty++; empty < total { // a volume may have empty slices
				entry.Notes, err = []string{"the slice is empty, and stays so"}, nil
			}
		}
		if done++; total > 1 {
			observer.Report(progress.Event{Stage: "slices", Step: done, Steps: total})
		}
		return err
	})
}

// slice reconstructs, scores and stores the ith picked slice.
func (v *volume) slice(ctx context.Context, i int, input *kspace.Scan) error {
	maps, err := v.maps.of(i)
	if err != nil {
		return err
	}
	r, err := v.reconstruct(ctx, input, maps, &v.report.Slices[i])
	if err != nil {
		return fmt.Errorf("%s: %w", v.file.Label(v.picked[i]), err)
	}
	return v.out.store(i, r)
}

func (v *volume) reconstruct(ctx context.Context, input *kspace.Scan, maps *kspace.Maps, entry *Slice) (r *kgrlib.Result, err error) {
	scan := input
	if v.mask != nil {
		if scan, err = input.Undersample(v.mask); err != nil {
			return nil, err
		}
	}
	if v.Method.Run == nil {
		return &kgrlib.Result{KSpace: scan}, nil
	}
	r, o, err := v.solve(ctx, scan, maps, entry)
	if err != nil {
		return nil, err
	}
	entry.Acceleration = scan.Measured().Crop(scan.Acquired()).Acceleration()
	if v.mask != nil && input.Full() {
		if scores, err := metrics.Compare(input, r.KSpace); err == nil { // a tiny scan has no SSIM
			entry.Scores = NewScores(scores)
		}
	}
	if v.Validate && !scan.Full() {
		entry.HeldOut, err = kgrlib.Validate(ctx, v.Method.Run, scan, o)
	}
	return r, err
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
	out, err := j.create(layout)
	if err != nil {
		return nil, err
	}
	defer out.discard()
	r, o, err := j.solve(ctx, samples, maps, &report.Slices[0])
	if err == nil && j.Validate {
		report.Slices[0].HeldOut, err = kgrlib.ValidateSamples(ctx, j.Method.RunSamples, samples, o)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.In, err)
	}
	if err := out.store(0, r); err != nil {
		return nil, err
	}
	return report, out.commit()
}
