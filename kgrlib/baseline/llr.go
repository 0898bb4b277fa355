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
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/solve"
	"gonum.org/v1/gonum/floats"
)

// LLRSettings sets up RunLLR.
type LLRSettings struct {
	// Maps, if not nil, are used instead of one set from the brightest frame.
	Maps *kspace.Maps
	// Prior's weight is for a series whose plainest image peaks at 1.
	Prior      prior.LocallyLowRank
	Iterations int
	Observer   progress.Observer
}

// DefaultLLR returns the settings of llr.
func DefaultLLR() LLRSettings {
	return LLRSettings{Prior: prior.LocallyLowRank{Weight: 0.001, Block: 8}, Iterations: 100}
}

// RunLLR reconstructs a series, on or off the grid, as locally low rank, with ESPIRiT's maps and FISTA.
func RunLLR(ctx context.Context, frames []kspace.Measurement, s LLRSettings) ([]*kgrlib.Result, error) {
	if err := prepare.CheckSeries(frames); err != nil {
		return nil, err
	}
	peaks := make([]float64, len(frames))
	for t, frame := range frames {
		peaks[t] = linop.Peak(frame)
	}
	maps, err := s.maps(ctx, frames[floats.MaxIdx(peaks)])
	if err != nil {
		return nil, fmt.Errorf("LLR: %w", err)
	}
	s.Prior.Weight *= floats.Max(peaks)
	fine := maps.Resized(imageSize(frames[0]))
	x, err := solve.FISTA(ctx, linop.Series(fine, frames), linop.Stack(frames), s.Prior, solve.Settings{Iterations: s.Iterations, Observer: s.Observer.As("LLR")})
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
		if r.Warnings = review.Result(frame, r.KSpace, s.Maps != nil); s.Maps != nil {
			r.Warnings = append(r.Warnings, prepare.Misfit(frame, maps, r.Image, true)...)
		}
		results[t] = r
	}
	return results, nil
}

func (s LLRSettings) maps(ctx context.Context, brightest kspace.Measurement) (*kspace.Maps, error) {
	if s.Maps != nil {
		return s.Maps, prepare.CheckMaps(s.Maps, brightest)
	}
	estimate := coils.Defaults()
	estimate.Sets = 1
	return coils.Estimate(ctx, brightest, estimate)
}

// LLR is RunLLR with Options.
func LLR(ctx context.Context, frames []kspace.Measurement, o kgrlib.Options) ([]*kgrlib.Result, error) {
	s := DefaultLLR()
	s.Maps, s.Observer, s.Iterations = o.Maps, o.Observer, cmp.Or(o.Iterations, s.Iterations)
	s.Prior.Weight, s.Prior.Seed = cmp.Or(o.Weight, s.Prior.Weight), o.Seed
	results, err := RunLLR(ctx, frames, s)
	for _, r := range results {
		r.Warnings = append(r.Warnings, options.Ignored("llr", o, "Maps", "Weight", "Iterations", "Seed")...)
	}
	return results, err
}
