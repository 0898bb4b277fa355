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
	results, err := g.solveFrames(ctx, frames, maps, func(t int) (int, *Slice) {
		i := n*len(frames) + t
		entry := &g.report.Slices[i]
		if entry.Index = slice; g.Series {
			entry.Frame = &t
		}
		return i, entry
	})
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

func (g *offGrid) solveFrames(
	ctx context.Context, frames []*kspace.Samples, maps *kspace.Maps, place func(t int) (int, *Slice),
) ([]*kgrlib.Result, error) {
	if g.Series {
		return g.solveSeries(ctx, kgrlib.Frames(frames), maps, g.out, place)
	}
	i, entry := place(0)
	r, err := g.solve(ctx, frames[0], maps, g.out, i, entry)
	if err == nil && g.Validate {
		var bands []kgrlib.BandError
		bands, err = kgrlib.Validate(ctx, g.Method.RunSamples, frames[0], g.options(maps))
		entry.recordHeldOut(bands)
	}
	return []*kgrlib.Result{r}, err
}
