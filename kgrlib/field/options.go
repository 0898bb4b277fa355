package field

import (
	"cmp"
	"context"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// Options is Settings in which zero stands for the default.
type Options struct {
	// Edges are the radii between the bands; see kspace.Scan.Bands.
	Edges []float64
	// Counts gives each band's number of atoms. If nil they follow from the
	// bands' areas, times Density (1 if zero).
	Counts  []int
	Density float64
	// Primitives gives each band's primitive, or one for all. If nil they are
	// the paper's: Gabor, and RadialTangential in the last band.
	Primitives []Primitive
	// Steps is 200 if zero, and Rate, the learning rate, 0.03.
	Steps int
	Rate  float64
	// AmplitudeBoost multiplies Rate for the amplitudes, which start at zero and
	// have the farthest to go; 1 if zero.
	AmplitudeBoost float64
	// ConstantRate turns off the cosine decay of Rate.
	ConstantRate bool
	// Tolerance, if positive, stops the fit early: once ten steps lower the
	// loss by less than this fraction, the rate decays within twenty more.
	Tolerance float64
	// Anchor is the paper's λ_Ω, the extra weight of the measured samples; 0.1
	// if zero, none if negative.
	Anchor float64
	// FlatLoss replaces the band-normalised loss with one mean over the grid.
	FlatLoss bool
	// Loss and Optimiser replace the squared error and Adam.
	Loss      Loss
	Optimiser *Optimiser
	// OffGrid adds measured samples that lie between grid positions.
	OffGrid *kspace.Samples
	// Engine is a name for backends.Open.
	Engine   string
	Seed     uint64
	Observer progress.Observer
}

// Settings returns the options with their zeros replaced by the defaults.
func (o Options) Settings() Settings {
	d := Defaults()
	s := Settings{
		Edges:          o.Edges,
		Counts:         o.Counts,
		Density:        cmp.Or(o.Density, d.Density),
		Primitives:     o.Primitives,
		Steps:          cmp.Or(o.Steps, d.Steps),
		Rate:           cmp.Or(o.Rate, d.Rate),
		AmplitudeBoost: cmp.Or(o.AmplitudeBoost, d.AmplitudeBoost),
		ConstantRate:   o.ConstantRate,
		Tolerance:      o.Tolerance,
		Anchor:         max(0, cmp.Or(o.Anchor, d.Anchor)),
		FlatLoss:       o.FlatLoss,
		Loss:           o.Loss,
		Optimiser:      o.Optimiser,
		OffGrid:        o.OffGrid,
		Engine:         o.Engine,
		Seed:           o.Seed,
		Observer:       o.Observer,
	}
	if s.Counts != nil {
		s.Density = d.Density
	}
	return s
}

// Fit is Run with Options.
func Fit(ctx context.Context, scan, target *kspace.Scan, o Options) (*Result, error) {
	return Run(ctx, scan, target, o.Settings())
}

// Counts is Settings.AtomCounts with Options.
func Counts(scan *kspace.Scan, o Options) ([]int, error) { return o.Settings().AtomCounts(scan) }
