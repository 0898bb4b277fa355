package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/kgr/internal/memory"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/scanio"
)

// newSeries is newVolume for a job on series. Its picked planes are the frames of each picked slice in turn.
func (j *Job) newSeries(f *scanio.File) (*volume, error) {
	all := f.Series()
	if len(all[0]) < 2 {
		return nil, errors.New("has no frames; name their axis with --axes, as in frame,coil,ky,kx, or leave out --series")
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
	if j.Method.Run != nil && j.Method.RunSeries == nil {
		v.report.Notes = append(v.report.Notes, j.Method.Name+" solves each frame alone; kgr-joint and llr solve them together")
	}
	return v, memory.Check("a series", v.need(), "use a larger machine, or split the series")
}

// need is the memory for what is solved at once. A series also keeps copies of the frames outside its current group.
func (v *volume) need() int64 {
	const largestGroup, copies = 16, 4
	one := v.workingMemory(v.file.Coils, v.file.Height, v.file.Width)
	if v.frames == 0 {
		return one
	}
	return int64(min(v.frames, largestGroup))*one + int64(v.frames*copies*sampleBytes*v.file.Coils*v.file.Height*v.file.Width)
}

// series reconstructs, scores and stores the nth picked slice. Frames without signal stay empty.
func (v *volume) series(ctx context.Context, n int) error {
	var inputs, scans []*kspace.Scan
	var places []int // among the picked planes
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
		entry.Acceleration = scan.Measured().Crop(scan.Acquired()).Acceleration()
		inputs, scans, places = append(inputs, input), append(scans, scan), append(places, i)
	}
	if scans == nil {
		return fmt.Errorf("%s: %w", v.In, errEmpty)
	}
	if v.Method.Run == nil {
		return v.copyFrames(scans, places)
	}
	maps, err := v.maps.of(n)
	if err != nil {
		return err
	}
	results, err := v.solveSeries(ctx, kgrlib.Frames(scans), maps, v.out, func(t int) (int, *Slice) { return places[t], &v.report.Slices[places[t]] })
	if err != nil {
		return fmt.Errorf("%s, slice %d: %w", v.In, v.slices[n], err)
	}
	v.scoreSeries(inputs, results, places)
	for t, r := range results {
		r.KSpace = v.file.Trim(r.KSpace)
		if err := v.out.store(places[t], r); err != nil {
			return err
		}
	}
	return nil
}

func (v *volume) copyFrames(scans []*kspace.Scan, places []int) error {
	for t, scan := range scans {
		if err := v.out.store(places[t], v.copied(places[t], scan)); err != nil {
			return err
		}
	}
	return nil
}

func (v *volume) scoreSeries(inputs []*kspace.Scan, results []*kgrlib.Result, places []int) {
	if v.masks == nil || slices.ContainsFunc(inputs, func(s *kspace.Scan) bool { return !s.Full() }) {
		return
	}
	completed := make([]*kspace.Scan, len(results))
	for t, r := range results {
		completed[t] = r.KSpace
	}
	if scores, err := metrics.CompareSeries(inputs, completed); err == nil { // a tiny scan has no SSIM
		v.report.Slices[places[0]].SeriesScores = NewScores(scores)
	}
}

// solveSeries is solve for a series, and writes its error maps. place gives a frame's number in the outputs, and its entry in the report.
func (j *Job) solveSeries(
	ctx context.Context, frames []kspace.Measurement, maps *kspace.Maps, out *outputs, place func(t int) (int, *Slice),
) ([]*kgrlib.Result, error) {
	o := j.options(maps)
	results, err := j.Method.SolveSeries(ctx, frames, o)
	if err != nil {
		return nil, err
	}
	for t, r := range results {
		_, entry := place(t)
		if err := j.combine(ctx, r, frames[t], maps, entry); err != nil {
			return nil, err
		}
		if maps == nil { // the first frame's serve all, so that their phases can be compared
			maps = r.Maps
		}
	}
	if j.Validate {
		all, err := kgrlib.ValidateSeries(ctx, j.Method.SolveSeries, frames, o)
		if err != nil {
			return nil, err
		}
		for t, bands := range all {
			_, entry := place(t)
			entry.recordHeldOut(bands)
		}
	}
	if j.ErrorMap == "" {
		return results, nil
	}
	estimates, err := kgrlib.EstimateSeriesError(ctx, j.Method.SolveSeries, frames, results, o)
	for t := 0; err == nil && t < len(estimates); t++ {
		i, entry := place(t)
		err = out.storeError(i, estimates[t], entry)
	}
	return results, err
}
