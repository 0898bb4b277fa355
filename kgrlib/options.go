package kgrlib

import (
	"cmp"
	"context"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// Method is a reconstruction under the Options that all methods share. The zero
// Options work, and the scan is never changed.
type Method func(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error)

// SampleMethod is Method for non-Cartesian samples. The result's k-space is
// Cartesian, so it holds none of the samples themselves.
type SampleMethod func(ctx context.Context, samples *kspace.Samples, o Options) (*Result, error)

// Options sets up any method. Zero stands for the method's default, so
// hankel.Valid under the preset auto, or a GateLimit of 0, needs Settings
// instead. A field that a method does not read gets one of Result.Warnings.
type Options struct {
	// Preset is "auto" (the default), or the paper's "fastmri" or "cc359".
	Preset string
	// Engine is a name for backends.Open.
	Engine   string
	Seed     uint64
	Observer progress.Observer
	// Coils is the most virtual coils to work with. If zero, more than 20 are
	// compressed to 16; if negative, none are.
	Coils int

	// Init, Fit, GateLimit and Final set up Algorithm 1's four stages. Their
	// non-zero fields replace the preset's.
	Init      hankel.Options
	Fit       field.Options
	GateLimit float64
	Final     hankel.Options
	// SkipField leaves out stages 2 and 3, and SkipFinal stage 4.
	SkipField, SkipFinal bool

	// WantField makes Joint fit a field to its result, as Fit says.
	WantField bool
	// Weight and Iterations replace a baseline's regularisation weight and iteration count.
	Weight     float64
	Iterations int
	// Maps replaces the sensitivity maps that a method would estimate.
	Maps *kspace.Maps
	// Primitive replaces the atoms of kgr-joint, by joint.Lattice, and those of
	// a field in every band, unless Fit.Primitives says what they are.
	Primitive *field.Primitive
}

// fitsPrimitive says whether a field's atoms are Primitive.
func (o Options) fitsPrimitive() bool {
	return o.Primitive != nil && o.Fit.Primitives == nil
}

// fit returns the settings of the field.
func (o Options) fit() field.Settings {
	s := o.Fit.Settings()
	if o.fitsPrimitive() {
		s.Primitives = []field.Primitive{*o.Primitive}
	}
	return s
}

// Settings returns o with its preset named and its stages filled in from that, for a scan.
func (o Options) Settings(scan *kspace.Scan) (Options, error) { return o.filled(scan.Coils, scan) }

func (o Options) filled(coilCount int, scan *kspace.Scan) (Options, error) {
	o.Preset = cmp.Or(o.Preset, "auto")
	p, err := preset(o.Preset, coilCount, scan)
	if err != nil {
		return o, err
	}
	return o.over(p), nil
}

// over returns o with each zero replaced by a preset's value.
func (o Options) over(p Settings) Options {
	fillProjection(&o.Init, p.Init, o.Observer.As("first projection"))
	fillProjection(&o.Final, p.Final, o.Observer.As("final projection"))
	f := &o.Fit
	f.Steps = cmp.Or(f.Steps, p.Fit.Steps)
	f.Rate = cmp.Or(f.Rate, p.Fit.Rate)
	f.Tolerance = cmp.Or(f.Tolerance, p.Fit.Tolerance)
	f.AmplitudeBoost = cmp.Or(f.AmplitudeBoost, p.Fit.AmplitudeBoost)
	f.ConstantRate = f.ConstantRate || p.Fit.ConstantRate
	f.Engine = cmp.Or(f.Engine, o.Engine)
	f.Seed = cmp.Or(f.Seed, o.Seed)
	if f.Counts == nil && (f.Edges == nil || len(f.Edges)+1 == len(p.Fit.Counts)) {
		f.Counts = p.Fit.Counts
	}
	if f.Observer == nil {
		f.Observer = o.Observer
	}
	o.GateLimit = cmp.Or(o.GateLimit, p.GateLimit)
	return o
}

func fillProjection(h *hankel.Options, preset hankel.Settings, observer progress.Observer) {
	h.Window = cmp.Or(h.Window, preset.Window)
	h.Threshold = cmp.Or(h.Threshold, preset.Threshold)
	h.Iterations = cmp.Or(h.Iterations, preset.Iterations)
	h.Boundary = cmp.Or(h.Boundary, preset.Boundary)
	h.Accelerate = h.Accelerate || preset.Accelerate
	if h.Observer == nil {
		h.Observer = observer
	}
}

// Stages returns the settings that Reconstruct takes from o for a scan.
func (o Options) Stages(scan *kspace.Scan) (Settings, error) {
	if err := scan.Check(); err != nil {
		return Settings{}, err
	}
	limit := options.Limit(o.Coils)
	p, err := preset(cmp.Or(o.Preset, "auto"), workingCoils(scan, limit), scan)
	if err != nil {
		return Settings{}, err
	}
	o = o.over(p)
	s := Settings{Coils: limit, Seed: o.Seed, Init: o.Init.Settings(), Fit: o.fit(), GateLimit: o.GateLimit, Final: o.Final.Settings()}
	s.Fit.Seed -= s.Seed // which Run adds again
	if p.HoldOut > 0 {
		s.HoldOut, s.Init.Least, s.Init.Watch, s.Final.Watch = p.HoldOut, p.Init.Least, nil, nil
	}
	if s.Init.Threshold == p.Init.Threshold && s.Final.Threshold == p.Final.Threshold { // a rank that was asked for stands
		s.LowerRank = p.LowerRank
	}
	if o.SkipField {
		s.Fit.Steps = 0
	}
	if o.SkipFinal {
		s.Final.Iterations = 0
	}
	return s, nil
}
