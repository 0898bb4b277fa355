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
	one := func(ctx context.Context, data kspace.Measurement, o kgrlib.Options) (*kgrlib.Result, error) {
		results, err := run(ctx, []kspace.Measurement{data}, o)
		if err != nil {
			return nil, err
		}
		return results[0], nil
	}
	return Method{
		Name: name, Summary: summary, RunSeries: run,
		Run: func(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
			return one(ctx, scan, o)
		},
		RunSamples: func(ctx context.Context, samples *kspace.Samples, o kgrlib.Options) (*kgrlib.Result, error) {
			return one(ctx, samples, o)
		},
	}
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
