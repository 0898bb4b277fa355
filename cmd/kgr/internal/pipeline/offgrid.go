package pipeline

import (
	"context"
	"fmt"

	"example.com/kgr/internal/memory"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

// offGrid is a job on the picked slices of a non-Cartesian file.
type offGrid struct {
	*Job
	maps   *givenMaps
	out    *outputs
	report *Report
}

func (j *Job) runSamples(ctx context.Context, allowed func() error) (*Report, error) {
	if err := j.Method.CheckOffGrid(); err != nil {
		return nil, err
	}
	file, err := scanio.ReadSampleFile(j.In, j.Trajectory, j.Read, j.Height, j.Width, j.Series)
	if err != nil {
		return nil, err
	}
	picked, err := Pick(j.Slices, len(file.Slices))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.In, err)
	}
	first, frames := file.Slices[0][0], len(file.Slices[0])
	need := int64(frames) * j.workingMemory(first.Size())
	if err := memory.Check(j.In+": its grid", need, "use a larger machine, or a smaller --size"); err != nil {
		return nil, err
	}
	if err := j.readBasis(frames); err != nil {
		return nil, err
	}
	g := &offGrid{Job: j, report: j.newReport(len(picked) * frames)}
	g.report.Notes = append(file.Notes, fmt.Sprintf("%d samples in each coil, onto a grid of %d×%d; --size changes that",
		len(first.Points), first.Height, first.Width))
	if g.maps, err = j.openMaps(file.Layout, picked, g.report); err != nil {
		return nil, err
	}
	defer g.maps.close()
	layout := file.Layout
	layout.Slices = len(picked)
	if g.out, err = j.create(layout, layout); err != nil {
		return nil, err
	}
	defer g.out.discard()
	for n, slice := range picked {
		maps, err := g.mapsOf(ctx, n, slice, file)
		if err != nil {
			return nil, err
		}
		if err := g.slice(ctx, n, slice, file.Slices[slice], maps); err != nil {
			return nil, err
		}
	}
	return g.report, g.out.commit(allowed)
}

// mapsOf returns the maps, if the job has any, for the nth picked slice.
func (g *offGrid) mapsOf(ctx context.Context, n, slice int, file *scanio.SampleFile) (*kspace.Maps, error) {
	if g.Calibration != "" {
		return g.calibratedMaps(ctx, slice, file.Layout)
	}
	return g.maps.of(n)
}

// slice reconstructs and stores the frames of the nth picked slice.
func (g *offGrid) slice(ctx context.Context, n, slice int, frames []*kspace.Samples, maps *kspace.Maps) error {
	places := make([]place, len(frames))
	for t := range places {
		i := n*len(frames) + t
		places[t] = place{i, &g.report.Slices[i]}
		if places[t].entry.Index = slice; g.Series {
			places[t].entry.Frame = &t
		}
	}
	results, err := g.solve(ctx, kgrlib.Frames(frames), places, maps, g.out)
	if err != nil {
		return fmt.Errorf("%s: %w", g.In, err)
	}
	for t, r := range results {
		if err := g.out.store(n*len(frames)+t, r); err != nil {
			return err
		}
	}
	return nil
}
