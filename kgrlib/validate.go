package kgrlib

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"gonum.org/v1/gonum/floats"
)

// BandError says how well a method predicts measured samples that it has not seen.
type BandError struct {
	Band    string `json:"band"`
	Samples int    `json:"samples"`
	// Error is the norm of the miss over that of the samples. Zero-filling scores 1.
	Error float64 `json:"error"`
	// Floor is the Error that the samples' own noise would cause, by Scan.NoiseCovariance.
	Floor float64 `json:"noise_floor"`
	// Doubtful says that the result should not be trusted, and Reason says why.
	// A doubt about the whole result is laid on the band with the most error.
	Doubtful bool   `json:"doubtful"`
	Reason   string `json:"reason,omitempty"`
}

// Doubts returns a warning for each doubtful band that Validate reports.
func Doubts(bands []BandError) (warnings []string) {
	for _, b := range bands {
		if b.Doubtful {
			warnings = append(warnings, fmt.Sprintf("do not trust the %s band: %s; try another method, or measure more samples", b.Band, b.Reason))
		}
	}
	return warnings
}

// validationShare of the samples outside the centre is hidden.
const validationShare = 0.1

// Validate runs a method again without about a tenth of the measured samples,
// hidden in the shape of the scan's own gaps, and reports its error on them,
// band by band. It needs no reference. Bands with fewer than five such samples
// are left out, and a scan without gaps has none. docs/methods.md gives the rules for a doubt.
func Validate[Data kspace.Measurement](
	ctx context.Context, method func(context.Context, Data, Options) (*Result, error), data Data, o Options,
) ([]BandError, error) {
	if complete(data) {
		return nil, nil
	}
	t, err := hide(data, o)
	if err != nil {
		return nil, err
	}
	o.WantField = false
	r, err := method(ctx, t.rest.(Data), o)
	if err != nil {
		return nil, err
	}
	return t.judge(r.KSpace)
}

// ValidateSeries is Validate for each frame of a series, which is solved once more as a whole.
// A frame with nothing to fill, or nothing to hide, has no bands.
func ValidateSeries(ctx context.Context, method SeriesMethod, frames []kspace.Measurement, o Options) ([][]BandError, error) {
	trials, rest := make([]*trial, len(frames)), slices.Clone(frames)
	for i, frame := range frames {
		if complete(frame) {
			continue
		}
		own := o
		own.Seed += uint64(2 * i)
		t, err := hide(frame, own)
		switch {
		case err == nil:
			trials[i], rest[i] = t, t.rest
		case !errors.Is(err, errNothingToHide):
			return nil, fmt.Errorf("frame %d: %w", i, err)
		}
	}
	o.WantField = false
	results, err := method(ctx, rest, o)
	all := make([][]BandError, len(frames))
	for i := 0; err == nil && i < len(all); i++ {
		if trials[i] != nil {
			all[i], err = trials[i].judge(results[i].KSpace)
		}
	}
	return all, err
}

// complete says that a measurement has nothing to fill.
func complete(data kspace.Measurement) bool {
	scan, onGrid := data.(*kspace.Scan)
	return onGrid && scan.Check() == nil && scan.Full()
}

// trial is a measurement without some of its samples, and the judge of a result from the rest.
type trial struct {
	rest  kspace.Measurement
	judge func(result *kspace.Scan) ([]BandError, error)
}

var errNothingToHide = errors.New("too few samples lie outside the centre to hold any out")

func hide(data kspace.Measurement, o Options) (*trial, error) {
	if err := prepare.Check(data); err != nil {
		return nil, err
	}
	if samples, offGrid := data.(*kspace.Samples); offGrid {
		return hideOffGrid(samples, o)
	}
	return hideOnGrid(data.(*kspace.Scan), o)
}

func hideOnGrid(scan *kspace.Scan, o Options) (*trial, error) {
	noise, err := scan.NoiseCovariance()
	if err != nil {
		return nil, err
	}
	hidden := holdout.Continued(scan, o.Seed)
	if hidden == nil {
		hidden = holdout.Hide(scan, validationShare, o.Seed+1)
	}
	rest, held := holdout.Divide(scan, hidden)
	if held == nil {
		return nil, errNothingToHide
	}
	bands := scan.Bands(o.Fit.Edges)
	bandOf := func(i int) int { return bands.Of(float64(i/scan.Width), float64(i%scan.Width)) }
	return &trial{rest, func(result *kspace.Scan) ([]BandError, error) {
		return bandErrors(held, held.Minus(result), noise, bands, bandOf, holdout.Tally(scan, held.Mask, result)), nil
	}}, nil
}

func hideOffGrid(samples *kspace.Samples, o Options) (*trial, error) {
	if err := samples.Check(); err != nil {
		return nil, err
	}
	sorted := prepare.FromCentre(samples)
	row, points := prepare.Planes(sorted), sorted.Points
	noise, err := row.NoiseCovariance()
	if err != nil {
		return nil, err
	}
	rest, held := *samples, row.Clone()
	rest.Points, rest.Data = nil, nil
	held.Mask = &kspace.Mask{Height: 1, Width: len(points), On: holdout.Cells(sorted, validationShare, o.Seed+1)}
	for i, z := range row.Data {
		if !held.Mask.On[i%len(points)] {
			if rest.Data = append(rest.Data, z); i < len(points) {
				rest.Points = append(rest.Points, points[i])
			}
		}
	}
	return &trial{&rest, func(result *kspace.Scan) ([]BandError, error) {
		predicted, err := sampling.At(result, points)
		if err != nil {
			return nil, err
		}
		miss, bands := row.Minus(prepare.Planes(predicted)), result.Bands(o.Fit.Edges)
		bandOf := func(i int) int { return bands.Of(points[i].Y, points[i].X) }
		return bandErrors(held, miss, noise, bands, bandOf, holdout.TallyPoints(points, held, miss, result)), nil
	}}, nil
}

func bandErrors(
	held, miss *kspace.Scan, noise []complex128, bands kspace.Bands, bandOf func(position int) int, whole holdout.Account,
) []BandError {
	const fewest = 5
	type sums struct{ n, miss, energy, weighed float64 }
	totals, missed, power := make([]sums, bands.Len()), miss.Power(), held.Power()
	for i, on := range held.Mask.On {
		if t := &totals[bandOf(i)]; on {
			*t = sums{t.n + 1, t.miss + missed[i], t.energy + power[i], t.weighed + whole.Weights[i]*missed[i]}
		}
	}
	level := linalg.NoiseLevel(noise)
	variance := level * level * float64(held.Coils)
	var report []BandError
	var weighed []float64
	for b, t := range totals {
		if t.n >= fewest && t.energy > 0 {
			share, floor := t.miss/t.energy, min(1, t.n*variance/t.energy)
			band := BandError{Band: bands.Name(b), Samples: int(t.n), Error: math.Sqrt(share), Floor: math.Sqrt(floor)}
			band.doubt(bandDoubt(share, floor))
			report, weighed = append(report, band), append(weighed, t.weighed)
		}
	}
	if report != nil {
		report[floats.MaxIdx(weighed)].doubt(wholeDoubt(whole))
	}
	return report
}

func (b *BandError) doubt(reason string) {
	if reason != "" {
		b.Doubtful, b.Reason = true, reason
	}
}

// bandDoubt takes a band's squared error, and that of its noise alone, over its energy.
func bandDoubt(share, floor float64) string {
	const mostNoise = 0.33
	if floor < mostNoise && share-floor > (1-floor)/2 {
		return "the method misses more than half of the signal in held-out samples"
	}
	return ""
}

func wholeDoubt(a holdout.Account) string {
	const (
		leastGain = 1.5 // dB
		mostFill  = 1.25
		// A change of the measured samples goes into the magnitude in full, and aliasing only in part.
		changeWeight = 3
	)
	switch gain := 10 * math.Log10(a.ZeroFill/(a.Miss+changeWeight*a.Change)); {
	case gain < leastGain && changeWeight*a.Change > a.Miss:
		return "the method changes the measured samples so much that zero-filling may be better"
	case !(gain >= leastGain):
		return fmt.Sprintf("held-out samples put the whole result at only %+.1f dB on zero-filling", gain)
	case a.Filled > mostFill*a.Room:
		return fmt.Sprintf("the filled samples have %.1f times the energy that the measured ones suggest", a.Filled/a.Room)
	}
	return ""
}
