package baseline

import (
	"cmp"
	"context"
	"fmt"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/review"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/prior"
	"example.com/kgr/kgrlib/solve"
	"gonum.org/v1/gonum/floats"
)

// LLR reconstructs a series, on or off the grid, as locally low rank in blocks of 8×8, with FISTA. Its maps are one
// set from the brightest frame. Weight is for a series whose plainest image peaks at 1.
func LLR(ctx context.Context, frames []kspace.Measurement, o kgrlib.Options) ([]*kgrlib.Result, error) {
	const weight, block, iterations = 0.001, 8, 100
	if err := cmp.Or(prepare.CheckSeries(frames), checkOptions(o)); err != nil {
		return nil, err
	}
	peaks := make([]float64, len(frames))
	for t, frame := range frames {
		peaks[t] = linop.Peak(frame)
	}
	maps, err := seriesMaps(ctx, frames[floats.MaxIdx(peaks)], o.Maps)
	if err != nil {
		return nil, fmt.Errorf("LLR: %w", err)
	}
	lowRank := prior.LocallyLowRank{Weight: weightOr(o, weight) * floats.Max(peaks), Block: block, Seed: o.Seed}
	solver := solve.Options{Iterations: cmp.Or(o.Iterations, iterations), Observer: o.Observer.As("LLR")}
	fine := maps.Resized(imageSize(frames[0]))
	x, err := solve.FISTA(ctx, linop.Series(fine, frames), linop.Stack(frames), lowRank, solver)
	if err != nil {
		return nil, err
	}
	results := make([]*kgrlib.Result, len(frames))
	for t, frame := range frames {
		r := &kgrlib.Result{Maps: maps}
		if r.KSpace, err = linop.Complete(fine, linop.Frame(fine, x, t), frame); err != nil {
			return nil, err
		}
		if r.Image, err = coils.Image(r.KSpace, maps); err != nil {
			return nil, err
		}
		if r.Warnings = review.Result(frame, r.KSpace, o.Maps != nil); o.Maps != nil {
			r.Warnings = append(r.Warnings, prepare.Misfit(frame, maps, r.Image, true)...)
		}
		r.Warnings = append(r.Warnings, options.Ignored("llr", o, "Maps", "Weight", "Iterations", "Seed")...)
		results[t] = r
	}
	return results, nil
}

func seriesMaps(ctx context.Context, brightest kspace.Measurement, given *kspace.Maps) (*kspace.Maps, error) {
	if given != nil {
		return given, prepare.CheckMaps(given, brightest)
	}
	return coils.Estimate(ctx, brightest, coils.Options{Sets: 1})
}
