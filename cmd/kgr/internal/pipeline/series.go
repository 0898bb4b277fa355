package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/kgr/internal/memory"
	"example.com/kgr/internal/slab"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/scanio"
)

// newSeries is newVolume for a job on series. Its picked planes are the frames of each picked slice in turn.
func (j *Job) newSeries(f *scanio.File) (*volume, error) {
	all := f.Series()
	if len(all[0]) < 2 {
		return nil, fmt.Errorf("%w, or leave out --series", errNoFrames(f))
	}
	picked, err := Pick(j.Slices, len(all))
	if err == nil {
		picked, err = j.inView(f, picked, func(slice int) int { return slices.Max(all[slice]) })
	}
	if err != nil {
		return nil, err
	}
	v := &volume{Job: *j, file: f, slices: picked, frames: len(all[0])}
	for _, slice := range picked {
		v.picked = append(v.picked, all[slice]...)
	}
	v.startReport()
	if !j.converts() && j.Method.RunSeries == nil {
		v.report.Notes = append(v.report.Notes, j.Method.Name+" solves each frame alone; kgr-joint and llr solve them together")
	}
	return v, memory.Check("a series", v.need(), "use a larger machine, or split the series")
}

func errNoFrames(f *scanio.File) error {
	if f.OffGrid() {
		return errors.New("has no frames; cut its spokes into some with --spokes-per-frame")
	}
	return errors.New("has no frames; name their axis with --axes, as in frame,coil,ky,kx")
}

// need is the memory for what is solved at once. A long series also keeps copies of all its frames.
func (v *volume) need() int64 {
	const mostCurves, copies = 16, 4
	one := v.workingMemory(v.file.Coils, v.file.Height, v.file.Width)
	switch {
	case v.Volume:
		return int64(min(len(v.picked), slab.Most)) * one
	case v.frames == 0:
		return one
	}
	frame := int64(sampleBytes * v.file.Coils * v.file.Height * v.file.Width)
	return int64(min(v.frames, mostCurves))*one + int64(v.frames*copies)*frame
}

// series reconstructs, scores and stores the nth picked slice. Frames without signal stay empty.
func (v *volume) series(ctx context.Context, n int) error {
	var inputs, scans []kspace.Measurement
	var places []place
	job := v.Job
	job.Options.Basis = nil
	for frame := range v.frames {
		i := n*v.frames + frame
		entry := &v.report.Slices[i]
		entry.Index, entry.Frame = v.slices[n], &frame
		input, scan, err := v.undersampled(i)
		if errors.Is(err, kspace.ErrNoSignal) && input == nil {
			entry.Notes = []string{"the frame is empty, and stays so"}
			continue
		}
		if err != nil {
			return err
		}
		entry.Acceleration = acceleration(scan)
		inputs, scans, places = append(inputs, input), append(scans, scan), append(places, place{i, entry})
		if v.Options.Basis != nil {
			job.Options.Basis = append(job.Options.Basis, v.Options.Basis[frame])
		}
	}
	if scans == nil {
		v.report.Slices[n*v.frames].Notes = []string{emptySlice}
		return fmt.Errorf("%s: %w", v.In, errEmpty)
	}
	if v.converts() {
		return v.copyFrames(scans, places)
	}
	maps, err := v.mapsFor(ctx, n, scans[0])
	if err != nil {
		return err
	}
	results, err := job.solve(ctx, scans, places, maps, v.out)
	if err != nil {
		return fmt.Errorf("%s, slice %d: %w", v.In, v.slices[n], err)
	}
	v.scoreSeries(inputs, results, places[0].entry)
	return v.store(results, places)
}

func (v *volume) copyFrames(scans []kspace.Measurement, places []place) error {
	for t, scan := range scans {
		if err := v.out.store(places[t].number, v.copied(places[t].number, scan.(*kspace.Scan))); err != nil {
			return err
		}
	}
	return nil
}

func (v *volume) scoreSeries(read []kspace.Measurement, results []*kgrlib.Result, first *Slice) {
	inputs, completed := make([]*kspace.Scan, len(results)), make([]*kspace.Scan, len(results))
	for t, r := range results {
		if inputs[t], completed[t] = v.truth(read[t]), r.KSpace; inputs[t] == nil {
			return
		}
	}
	if scores, err := metrics.CompareSeries(inputs, completed); err == nil { // a tiny scan has no SSIM
		first.SeriesScores = NewScores(scores)
	}
}
