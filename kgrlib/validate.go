package kgrlib

import (
	"context"
	"errors"
	"math"

	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

// BandError says how well a method predicts measured samples that it has not seen.
type BandError struct {
	Band    string `json:"band"`
	Samples int    `json:"samples"`
	// Error is the norm of the miss over that of the samples. Zero-filling scores 1.
	Error float64 `json:"error"`
	// Floor is the Error that the samples' own noise would cause, by Scan.NoiseCovariance.
	Floor float64 `json:"noise_floor"`
	// Doubtful says that the band has signal well above the noise, and that
	// more than half of that signal's energy was missed.
	Doubtful bool `json:"doubtful"`
}

// Validate runs a method again without a tenth of the measured samples outside
// the calibration region, and reports its error on them, band by band. It
// needs no reference. Bands with fewer than five such samples are left out.
func Validate(ctx context.Context, method Method, scan *kspace.Scan, o Options) ([]BandError, error) {
	noise, err := scan.NoiseCovariance()
	if err != nil {
		return nil, err
	}
	rest, held := holdout.Split(scan, 0.1, o.Seed+1)
	if held == nil {
		return nil, errors.New("too few samples lie outside the centre to hold any out")
	}
	o.WantField = false
	r, err := method(ctx, rest, o)
	if err != nil {
		return nil, err
	}
	miss, bands := held.Minus(r.KSpace), scan.Bands(o.Fit.Edges)
	return bandErrors(held, miss, noise, bands, func(i int) int { return bands.Of(float64(i/scan.Width), float64(i%scan.Width)) }), nil
}

// ValidateSamples is Validate for non-Cartesian samples.
func ValidateSamples(ctx context.Context, method SampleMethod, samples *kspace.Samples, o Options) ([]BandError, error) {
	if err := samples.Check(); err != nil {
		return nil, err
	}
	sorted := holdout.FromCentre(samples)
	row, points := prepare.Planes(sorted), sorted.Points
	noise, err := row.NoiseCovariance()
	if err != nil {
		return nil, err
	}
	rest, held := *samples, row.Clone()
	rest.Points, rest.Data = nil, nil
	held.Mask = &kspace.Mask{Height: 1, Width: len(points), On: holdout.Cells(points, 0.1, o.Seed+1)}
	for i, z := range row.Data {
		if !held.Mask.On[i%len(points)] {
			if rest.Data = append(rest.Data, z); i < len(points) {
				rest.Points = append(rest.Points, points[i])
			}
		}
	}
	o.WantField = false
	r, err := method(ctx, &rest, o)
	if err != nil {
		return nil, err
	}
	predicted, err := sampling.At(r.KSpace, points)
	if err != nil {
		return nil, err
	}
	miss, bands := row.Minus(prepare.Planes(predicted)), r.KSpace.Bands(o.Fit.Edges)
	return bandErrors(held, miss, noise, bands, func(i int) int { return bands.Of(points[i].Y, points[i].X) }), nil
}

func bandErrors(held, miss *kspace.Scan, noise []complex128, bands kspace.Bands, bandOf func(position int) int) (report []BandError) {
	variance := 0.0
	for c := range held.Coils {
		variance += real(noise[c*held.Coils+c])
	}
	type sums struct{ n, miss, energy float64 }
	totals, missed, power := make([]sums, bands.Len()), miss.Power(), held.Power()
	for i, on := range held.Mask.On {
		if t := &totals[bandOf(i)]; on {
			*t = sums{t.n + 1, t.miss + missed[i], t.energy + power[i]}
		}
	}
	for b, t := range totals {
		if t.n >= 5 && t.energy > 0 {
			e, floor := t.miss/t.energy, min(1, t.n*variance/t.energy)
			report = append(report, BandError{bands.Name(b), int(t.n), math.Sqrt(e), math.Sqrt(floor), floor < 0.33 && e-floor > (1-floor)/2})
		}
	}
	return report
}
