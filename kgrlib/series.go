package kgrlib

import (
	"context"
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/coils"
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

// RunJointSeries is kgr-joint for a series, by joint.SolveSeries. The results share their maps and their notes.
func RunJointSeries(ctx context.Context, frames []kspace.Measurement, s joint.Settings) ([]*Result, error) {
	if err := prepare.CheckSeries(frames); err != nil {
		return nil, err
	}
	results := make([]*Result, len(frames))
	hasGaps := func(frame kspace.Measurement) bool {
		scan, onGrid := frame.(*kspace.Scan)
		return !onGrid || !scan.Full()
	}
	if len(frames) == 1 || !slices.ContainsFunc(frames, hasGaps) {
		for t, frame := range frames {
			r, err := RunJoint(ctx, frame, s)
			if results[t] = r; err != nil {
				return nil, fmt.Errorf("frame %d: %w", t, err)
			}
		}
		return results, nil
	}
	solved, err := joint.SolveSeries(ctx, frames, s)
	if err != nil {
		return nil, err
	}
	for t, f := range solved.Frames {
		results[t] = &Result{KSpace: f.KSpace, Maps: f.Maps, Image: f.Image, Noise: f.Noise, Notes: slices.Clip(solved.Notes), Warnings: f.Warnings}
	}
	return results, nil
}

// JointSeries is RunJointSeries with Options. Off the grid, it does not compress coils.
func JointSeries(ctx context.Context, frames []kspace.Measurement, o Options) ([]*Result, error) {
	if err := prepare.CheckSeries(frames); err != nil {
		return nil, err
	}
	s, reads := o.joint(coils.Limit{}), []string{"Seed", "Maps", "Primitive"}
	if _, onGrid := frames[0].(*kspace.Scan); onGrid {
		s.Coils, reads = options.Limit(o.Coils), append(reads, "Coils")
	}
	if o.Primitive != nil {
		atoms, err := joint.Lattice(*o.Primitive, nil)
		if s.Atoms = atoms; err != nil {
			return nil, err
		}
	}
	results, err := RunJointSeries(ctx, frames, s)
	for _, r := range results {
		r.Warnings = append(r.Warnings, options.Ignored("kgr-joint on a series", o, reads...)...)
	}
	return results, err
}
