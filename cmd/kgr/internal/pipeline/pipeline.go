// Package pipeline takes a file through a method, slice by slice, to its outputs.
package pipeline

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/scanio"
	"example.com/kgr/kgrlib/study"
)

// Job describes one file's reconstruction. Without a Method it only converts.
type Job struct {
	In            string
	Read          scanio.Options
	Slices        string
	Mask, MaskVar string
	// Trajectory makes the input non-Cartesian, on a grid of Height × Width if those are set.
	Trajectory    string
	Height, Width int

	Method   study.Method
	Options  kgrlib.Options
	Validate bool

	Out, Image, Field string
}

type outputs []*scanio.Writer

func (j *Job) create(l scanio.Layout) (o outputs, err error) {
	if j.Field != "" {
		if l.Slices > 1 {
			return nil, fmt.Errorf("%s: a field describes one slice, and there are %d; pick one with --slices", j.Field, l.Slices)
		}
		if err := atomicfile.Writable(j.Field); err != nil {
			return nil, err
		}
	}
	for i, path := range []string{j.Out, j.Image} {
		if l.Image = i == 1; path == "" && l.Image {
			continue
		}
		w, err := scanio.Create(path, l)
		if err != nil {
			o.discard()
			return nil, err
		}
		o = append(o, w)
	}
	return o, nil
}

func (o outputs) discard() {
	for _, w := range o {
		w.Discard()
	}
}

func (o outputs) each(do func(*scanio.Writer) error) error {
	for _, w := range o {
		if err := do(w); err != nil {
			return err
		}
	}
	return nil
}

func (j *Job) store(o outputs, i int, r *kgrlib.Result) error {
	if j.Field != "" && r.Field == nil {
		return fmt.Errorf("%s: there is no field to save; use the method kgr or kgr-joint on an undersampled scan", j.Field)
	}
	err := o.each(func(w *scanio.Writer) error { return w.Put(i, r.KSpace) })
	if err == nil && j.Field != "" {
		err = r.Field.Save(j.Field)
	}
	return err
}

// Run checks the input and the outputs before any work, and writes the outputs only if all slices succeed.
func (j Job) Run(ctx context.Context) (*Report, error) {
	if err := Guard([]string{j.In, j.Mask, j.Trajectory}, []string{j.Out, j.Image, j.Field}); err != nil {
		return nil, err
	}
	if j.Options.WantField = j.Field != ""; j.Trajectory != "" {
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
	report := j.newReport(len(picked))
	report.Notes = f.Notes
	var mask *kspace.Mask
	if j.Mask != "" {
		if mask, err = scanio.ReadMask(j.Mask, j.MaskVar, f.Height, f.Width); err != nil {
			return nil, err
		}
		if centred, shifted := scanio.CentreMask(mask); shifted && j.Read.Domain != "kspace" {
			mask, report.Notes = centred, append(report.Notes, "the mask was centred at the array's corner, and has been shifted to the middle")
		}
	}
	out, err := j.create(f.Layout(len(picked)))
	if err != nil {
		return nil, err
	}
	defer out.discard()
	if err := j.stream(ctx, f, picked, mask, out, report); err != nil {
		return nil, err
	}
	return report, out.each((*scanio.Writer).Commit)
}

func (j Job) stream(ctx context.Context, f *scanio.File, picked []int, mask *kspace.Mask, out outputs, report *Report) error {
	var mu sync.Mutex
	done, empty, observer := 0, 0, j.Options.Observer
	if len(picked) > 1 {
		j.Options.Observer = nil
	}
	return each(ctx, len(picked), func(ctx context.Context, i int) error {
		entry := &report.Slices[i]
		entry.Index = picked[i]
		scan, err := f.Slice(picked[i])
		if err == nil {
			var r *kgrlib.Result
			if r, err = j.reconstruct(ctx, scan, mask, entry); err != nil {
				return fmt.Errorf("%s: %w", f.Label(picked[i]), err)
			}
			err = j.store(out, i, r)
		}
		mu.Lock()
		defer mu.Unlock()
		if errors.Is(err, kspace.ErrNoSignal) {
			if empty++; empty < len(picked) { // a volume may have empty slices
				entry.Notes, err = []string{"the slice is empty, and stays so"}, nil
			}
		}
		if done++; len(picked) > 1 {
			observer.Report(progress.Event{Stage: "slices", Step: done, Steps: len(picked)})
		}
		return err
	})
}

func (j *Job) reconstruct(ctx context.Context, input *kspace.Scan, mask *kspace.Mask, entry *Slice) (r *kgrlib.Result, err error) {
	scan := input
	if mask != nil {
		if scan, err = input.Undersample(mask); err != nil {
			return nil, err
		}
	}
	if j.Method.Run == nil {
		return &kgrlib.Result{KSpace: scan}, nil
	}
	o := j.Method.With(j.Options)
	if r, err = j.Method.Run(ctx, scan, o); err != nil {
		return nil, err
	}
	entry.record(r)
	entry.Acceleration = scan.Measured().Crop(scan.Acquired()).Acceleration()
	if mask != nil && input.Full() {
		if scores, err := metrics.Compare(input, r.KSpace); err == nil { // a tiny scan has no SSIM
			entry.Scores = NewScores(scores)
		}
	}
	if j.Validate && !scan.Full() {
		entry.HeldOut, err = kgrlib.Validate(ctx, j.Method.Run, scan, o)
	}
	return r, err
}

func (j *Job) runSamples(ctx context.Context) (*Report, error) {
	if j.Method.RunSamples == nil {
		return nil, fmt.Errorf("%s needs a Cartesian scan; with --traj choose kgr-joint, kgr, cg-sense or gridding", j.Method.Name)
	}
	samples, err := scanio.ReadSamples(j.In, j.Trajectory, j.Read, j.Height, j.Width)
	if err != nil {
		return nil, err
	}
	out, err := j.create(scanio.Layout{Slices: 1, Coils: samples.Coils, Height: samples.Height, Width: samples.Width})
	if err != nil {
		return nil, err
	}
	defer out.discard()
	o, report := j.Method.With(j.Options), j.newReport(1)
	r, err := j.Method.RunSamples(ctx, samples, o)
	if err == nil && j.Validate {
		report.Slices[0].HeldOut, err = kgrlib.ValidateSamples(ctx, j.Method.RunSamples, samples, o)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.In, err)
	}
	report.Slices[0].record(r)
	report.Notes = []string{fmt.Sprintf("%d samples in each coil, onto a grid of %d×%d; --size changes that", len(samples.Points), samples.Height, samples.Width)}
	if err := j.store(out, 0, r); err != nil {
		return nil, err
	}
	return report, out.each((*scanio.Writer).Commit)
}
