package kgrlib

import (
	"context"
	"fmt"

	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// ErrorEstimate says how wrong a result is likely to be, and where.
type ErrorEstimate struct {
	// Map is the expected root-mean-square error of each pixel, summed over the coils, in the image's units.
	Map *kspace.Image
	// Relative is the expected norm of the error over that of the result.
	Relative float64
}

// EstimateError needs no reference. It runs a method four more times, each without
// another eighth of the samples outside the centre. The error at those samples
// says how much is wrong, and the change in the image says where.
//
// It cannot see detail that no measured sample hints at. docs/series.md has its limits.
func EstimateError[Data kspace.Measurement](
	ctx context.Context, method func(context.Context, Data, Options) (*Result, error), data Data, r *Result, o Options,
) (*ErrorEstimate, error) {
	all, err := EstimateSeriesError(ctx, ofOneFrame(method), []kspace.Measurement{data}, []*Result{r}, o)
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

// EstimateSeriesError is EstimateError for each frame of a series.
func EstimateSeriesError(ctx context.Context, method SeriesMethod, frames []kspace.Measurement, results []*Result, o Options) ([]*ErrorEstimate, error) {
	if err := checkResults(frames, results); err != nil {
		return nil, err
	}
	audits, anyGaps := make([]*audit, len(frames)), false
	for t, frame := range frames {
		a, err := newAudit(frame, results[t])
		if err != nil {
			return nil, err
		}
		audits[t], anyGaps = a, anyGaps || a.folds != nil
	}
	observer := o.Observer
	o.WantField, o.Observer = false, nil
	for fold := 0; anyGaps && fold < holdout.FoldCount; fold++ {
		if err := rerunWithout(ctx, method, audits, fold, o); err != nil {
			return nil, fmt.Errorf("a rerun for the error map failed: %w", err)
		}
		observer.Report(progress.Event{Stage: "error map", Step: fold + 1, Steps: holdout.FoldCount})
	}
	estimates := make([]*ErrorEstimate, len(frames))
	for t, a := range audits {
		estimates[t] = a.estimate()
	}
	return estimates, nil
}

func rerunWithout(ctx context.Context, method SeriesMethod, audits []*audit, fold int, o Options) error {
	rests := make([]kspace.Measurement, len(audits))
	for t, a := range audits {
		if rests[t] = a.data; a.folds != nil {
			rests[t] = a.raster.Without(a.folds[fold].Hidden)
		}
	}
	reruns, err := method(ctx, rests, o)
	for t := 0; err == nil && t < len(audits); t++ {
		err = audits[t].add(fold, reruns[t].KSpace)
	}
	return err
}
