package methods

import (
	"context"
	"fmt"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// OfSeries names a method for series. It takes a lone scan as a series of one frame.
func OfSeries(name, summary string, run kgrlib.SeriesMethod) Method {
	one := oneFrame{run}
	return Method{Name: name, Summary: summary, RunSeries: run, Run: bind[*kspace.Scan](one), RunSamples: bind[*kspace.Samples](one)}
}

// oneFrame is the solver that takes a scan as a series.
type oneFrame struct{ run kgrlib.SeriesMethod }

func (oneFrame) settings() any { return nil }

func (f oneFrame) solve(ctx context.Context, data kspace.Measurement, o kgrlib.Options) (*kgrlib.Result, error) {
	results, err := f.run(ctx, []kspace.Measurement{data}, o)
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// SolveSeries runs the method on the frames of one slice: together if it has RunSeries, and else one by one.
func (m Method) SolveSeries(ctx context.Context, frames []kspace.Measurement, o kgrlib.Options) ([]*kgrlib.Result, error) {
	if m.RunSeries != nil {
		return m.RunSeries(ctx, frames, m.With(o))
	}
	observer, results := o.Observer, make([]*kgrlib.Result, len(frames))
	o.Observer = nil
	for t, frame := range frames {
		r, err := m.Solve(ctx, frame, o)
		if results[t] = r; err != nil {
			return nil, fmt.Errorf("frame %d: %w", t, err)
		}
		observer.Report(progress.Event{Stage: "frames", Step: t + 1, Steps: len(frames)})
	}
	return results, nil
}

// SolveVolume is SolveSeries for the planes of a 3-D scan, by RunVolume.
func (m Method) SolveVolume(
	ctx context.Context, planes []kspace.Measurement, o kgrlib.Options,
) ([]*kgrlib.Result, error) {
	m.RunSeries = m.RunVolume
	return m.SolveSeries(ctx, planes, o)
}
