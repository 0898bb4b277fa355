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

// readSamples returns one frame, unless the job is on a series.
func (j *Job) readSamples() ([]*kspace.Samples, scanio.Layout, error) {
	if j.Series {
		return scanio.ReadSampleSeries(j.In, j.Trajectory, j.Read, j.Height, j.Width)
	}
	s, err := scanio.ReadSamples(j.In, j.Trajectory, j.Read, j.Height, j.Width)
	if err != nil {
		return nil, scanio.Layout{}, err
	}
	return []*kspace.Samples{s}, scanio.Layout{Slices: 1, Coils: s.Coils, Height: s.Height, Width: s.Width}, nil
}

func (j *Job) mapsForSamples(ctx context.Context, samples *kspace.Samples, layout scanio.Layout, report *Report) (*kspace.Maps, error) {
	if j.Calibration != "" {
		return j.calibratedMaps(ctx, samples)
	}
	given, err := j.openMaps(layout, []int{0}, report)
	if err != nil {
		return nil, err
	}
	defer given.close()
	return given.of(0)
}

func (j *Job) runSamples(ctx context.Context) (*Report, error) {
	if j.Method.RunSamples == nil {
		return nil, fmt.Errorf("%s needs a Cartesian scan; with --traj choose %s", j.Method.Name, strings.Join(methods.OffGrid(), ", "))
	}
	frames, layout, err := j.readSamples()
	if err != nil {
		return nil, err
	}
	first, report := frames[0], j.newReport(len(frames))
	if err := memory.Check(j.In+": its grid", int64(len(frames))*j.workingMemory(first.Size()), "use a larger machine, or a smaller --size"); err != nil {
		return nil, err
	}
	report.Notes = []string{fmt.Sprintf("%d samples in each coil, onto a grid of %d×%d; --size changes that", len(first.Points), first.Height, first.Width)}
	maps, err := j.mapsForSamples(ctx, first, layout, report)
	if err != nil {
		return nil, err
	}
	out, err := j.create(layout, layout)
	if err != nil {
		return nil, err
	}
	defer out.discard()
	results, err := j.solveSamples(ctx, frames, maps, out, report)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.In, err)
	}
	for t, r := range results {
		if err := out.store(t, r); err != nil {
			return nil, err
		}
	}
	return report, out.commit()
}

func (j *Job) solveSamples(ctx context.Context, frames []*kspace.Samples, maps *kspace.Maps, out *outputs, report *Report) ([]*kgrlib.Result, error) {
	if j.Series {
		return j.solveSeries(ctx, kgrlib.Frames(frames), maps, out, func(t int) (int, *Slice) {
			report.Slices[t].Frame = &t
			return t, &report.Slices[t]
		})
	}
	entry := &report.Slices[0]
	r, err := j.solve(ctx, frames[0], maps, out, 0, entry)
	if err == nil && j.Validate {
		entry.HeldOut, err = kgrlib.ValidateSamples(ctx, j.Method.RunSamples, frames[0], j.options(maps))
		entry.Warnings = append(entry.Warnings, kgrlib.Doubts(entry.HeldOut)...)
	}
	return []*kgrlib.Result{r}, err
}
