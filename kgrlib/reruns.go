package kgrlib

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// ofOneFrame returns a method as one for a series of one frame.
func ofOneFrame[Data kspace.Measurement](method func(context.Context, Data, Options) (*Result, error)) SeriesMethod {
	return func(ctx context.Context, frames []kspace.Measurement, o Options) ([]*Result, error) {
		r, err := method(ctx, frames[0].(Data), o)
		return []*Result{r}, err
	}
}

// checkResults reports bad frames, and results that cannot be theirs.
func checkResults(frames []kspace.Measurement, results []*Result) error {
	if err := prepare.CheckSeries(frames); err != nil {
		return err
	}
	if len(results) != len(frames) {
		return fmt.Errorf("there are %d results for %d frames; give one for each", len(results), len(frames))
	}
	coils, height, width := frames[0].Size()
	for _, r := range results {
		if r == nil || r.KSpace.Check() != nil || !slices.Equal(r.KSpace.Shape(), []int{coils, height, width}) {
			return errors.New("the result does not belong to this scan; give the one that the method made of it")
		}
	}
	return nil
}
