package kgrlib

import (
	"cmp"
	"context"

	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
)

// Reconstruct is Run with Options.
func Reconstruct(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error) {
	s, err := o.Stages(scan)
	if err != nil {
		return nil, err
	}
	r, err := Run(ctx, scan, s)
	if err != nil {
		return nil, err
	}
	reads := []string{"Preset", "Seed", "Coils", "Init", "SkipField", "SkipFinal"}
	if !o.SkipField {
		reads = append(append(reads, "GateLimit", "WantField"), o.fitReads(s.Fit)...)
	}
	if !o.SkipFinal {
		reads = append(reads, "Final")
	}
	if s.HoldOut > 0 {
		reads = append(reads, "-Init.Watch", "-Final.Watch")
	}
	r.Warnings = append(r.Warnings, options.Ignored("kgr", o, reads...)...)
	return r, nil
}

// fitReads lists the options that a fit reads.
func (o Options) fitReads(s field.Settings) []string {
	reads := []string{"Preset", "Engine", "Fit"}
	if o.fitsPrimitive() {
		reads = append(reads, "Primitive")
	}
	if s.Counts != nil {
		return append(reads, "-Fit.Density")
	}
	return reads
}

// Joint is RunJoint with Options, for a scan.
func Joint(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error) {
	return jointWith(ctx, scan, o, options.Limit(o.Coils), "Coils")
}

// JointSamples is RunJoint with Options, for off-grid samples. It does not compress their coils.
func JointSamples(ctx context.Context, samples *kspace.Samples, o Options) (*Result, error) {
	return jointWith(ctx, samples, o, coils.Limit{}, "-Fit.OffGrid")
}

func (o Options) joint(limit coils.Limit) joint.Settings {
	s := joint.Defaults()
	s.Coils, s.Maps, s.Seed, s.Observer = limit, o.Maps, o.Seed, o.Observer
	return s
}

// fieldFor returns o with its field's options filled in, for a checked measurement.
func (o Options) fieldFor(data kspace.Measurement) (Options, error) {
	const side = 24 // of any scan: only the projections' windows depend on it
	coilCount, _, _ := data.Size()
	return o.filled(coilCount, kspace.New(1, side, side))
}

func jointWith(ctx context.Context, data kspace.Measurement, o Options, limit coils.Limit, reads ...string) (*Result, error) {
	if err := prepare.Check(data); err != nil {
		return nil, err
	}
	filled, err := o.fieldFor(data)
	fit := filled.fit()
	if o.WantField {
		err, reads = cmp.Or(err, checkFit(fit)), append(reads, o.fitReads(fit)...)
	}
	if err != nil {
		return nil, err
	}
	s := o.joint(limit)
	if o.Primitive != nil {
		if s.Atoms, err = joint.Lattice(*o.Primitive, nil); err != nil {
			return nil, err
		}
	}
	r, err := RunJoint(ctx, data, s)
	if err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, options.Ignored("kgr-joint", o, append(reads, "Seed", "Maps", "Primitive", "WantField")...)...)
	if !o.WantField || r.Image == nil { // a full scan is not solved
		return r, nil
	}
	wide, _ := prepare.WithMirror(data)
	in, err := prepare.New(wide, limit)
	if err != nil {
		return nil, err
	}
	if err := r.fitResult(ctx, in, fit); err != nil {
		return nil, err
	}
	return r, nil
}

// ReconstructSamples is RunOffGrid with Options.
func ReconstructSamples(ctx context.Context, samples *kspace.Samples, o Options) (*Result, error) {
	if err := samples.Check(); err != nil {
		return nil, err
	}
	filled, err := o.fieldFor(samples)
	if err != nil {
		return nil, err
	}
	s := OffGridSettings{Init: o.joint(coils.Limit{}), Fit: filled.fit(), GateLimit: filled.GateLimit}
	s.Fit.OffGrid = nil
	r, err := RunOffGrid(ctx, samples, s)
	if err != nil {
		return nil, err
	}
	reads := append(o.fitReads(s.Fit), "-Fit.OffGrid", "Seed", "Maps", "GateLimit", "WantField")
	r.Warnings = append(r.Warnings, options.Ignored("kgr off the grid", o, reads...)...)
	return r, nil
}
