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
	return jointStack(ctx, joint.SolveSeries, frames, o, "kgr-joint on a series")
}

// JointVolume is kgr-joint for the planes of a 3-D scan, by joint.SolveVolume.
func JointVolume(ctx context.Context, planes []kspace.Measurement, o Options) ([]*Result, error) {
	return jointStack(ctx, joint.SolveVolume, planes, o, "kgr-joint on a volume")
}

type stackSolver func(context.Context, []kspace.Measurement, joint.Options) ([]*joint.Result, error)

func jointStack(
	ctx context.Context, solve stackSolver, frames []kspace.Measurement, o Options, name string,
) ([]*Result, error) {
	part, err := o.forJoint()
	if err := cmp.Or(prepare.CheckSeries(frames), err); err != nil {
		return nil, err
	}
	part.Basis = o.Basis
	results, err := solve.results(ctx, frames, part)
	notes := o.primitiveNotes()
	for _, r := range results {
		r.Notes = slices.Concat(r.Notes, notes)
		r.Warnings = append(r.Warnings, options.Ignored(name, o, append([]string{"Basis"}, jointReads...)...)...)
	}
	return results, err
}

// results solves a stack, unless it is a lone frame or has nothing to fill.
func (solve stackSolver) results(ctx context.Context, frames []kspace.Measurement, o joint.Options) ([]*Result, error) {
	results := make([]*Result, len(frames))
	hasGaps := func(frame kspace.Measurement) bool {
		scan, onGrid := frame.(*kspace.Scan)
		return !onGrid || !scan.Full()
	}
	if o.Basis == nil && (len(frames) == 1 || !slices.ContainsFunc(frames, hasGaps)) {
		for t, frame := range frames {
			r, err := solveJoint(ctx, frame, o)
			if results[t] = r; err != nil {
				return nil, fmt.Errorf("frame %d: %w", t, err)
			}
		}
		return results, nil
	}
	solved, err := solve(ctx, frames, o)
	if err != nil {
		return nil, err
	}
	for t, r := range solved {
		results[t] = resultOf(r)
	}
	return results, nil
}
