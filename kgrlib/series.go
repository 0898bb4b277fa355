package kgrlib

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
)

// SeriesMethod is Method for the frames of one slice, such as echoes or heartbeats. It returns a result for each.
type SeriesMethod func(ctx context.Context, frames []kspace.Measurement, o Options) ([]*Result, error)

// Frames returns scans, or off-grid samples, as the frames of a series.
func Frames[Data kspace.Measurement](all []Data) []kspace.Measurement {
	frames := make([]kspace.Measurement, len(all))
	for t, data := range all {
		frames[t] = data
	}
	return frames
}

// JointSeries is kgr-joint for a series, by joint.SolveSeries. The results share their maps and their notes.
func JointSeries(ctx context.Context, frames []kspace.Measurement, o Options) ([]*Result, error) {
	part, err := o.forJoint()
	if err := cmp.Or(prepare.CheckSeries(frames), err); err != nil {
		return nil, err
	}
	results, err := solveSeries(ctx, frames, part)
	for _, r := range results {
		r.Warnings = append(r.Warnings, options.Ignored("kgr-joint on a series", o, jointReads...)...)
	}
	return results, err
}

func solveSeries(ctx context.Context, frames []kspace.Measurement, o joint.Options) ([]*Result, error) {
	results := make([]*Result, len(frames))
	hasGaps := func(frame kspace.Measurement) bool {
		scan, onGrid := frame.(*kspace.Scan)
		return !onGrid || !scan.Full()
	}
	if len(frames) == 1 || !slices.ContainsFunc(frames, hasGaps) {
		for t, frame := range frames {
			r, err := solveJoint(ctx, frame, o)
			if results[t] = r; err != nil {
				return nil, fmt.Errorf("frame %d: %w", t, err)
			}
		}
		return results, nil
	}
	solved, err := joint.SolveSeries(ctx, frames, o)
	if err != nil {
		return nil, err
	}
	for t, r := range solved {
		results[t] = resultOf(r)
	}
	return results, nil
}
