package kgrlib

import (
	"context"
	"slices"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
)

// Joint is the method kgr-joint, which is not in the paper. It is joint.New
// and then Solve, so there is nothing to tune.
func Joint(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error) {
	return jointWithField(ctx, scan, o)
}

// JointSamples is Joint for off-grid samples.
func JointSamples(ctx context.Context, samples *kspace.Samples, o Options) (*Result, error) {
	return jointWithField(ctx, samples, o, "-Fit.OffGrid")
}

// jointReads lists the options that forJoint reads.
var jointReads = []string{"Coils", "Seed", "Maps", "Noise", "Primitive"}

// forJoint returns the options of kgr-joint's problem.
func (o Options) forJoint() (part joint.Options, err error) {
	part = joint.Options{Coils: o.Coils, Maps: o.Maps, Noise: o.Noise, Seed: o.Seed, Observer: o.Observer}
	if o.Primitive != nil {
		part.Atoms, err = joint.Lattice(*o.Primitive, nil)
	}
	return part, err
}

func (o Options) primitiveNotes() []string {
	if o.Primitive == nil {
		return nil
	}
	return joint.Widening(*o.Primitive)
}

// jointWithField is kgr-joint, and then the fit of a field if one is wanted.
func jointWithField(ctx context.Context, data kspace.Measurement, o Options, reads ...string) (*Result, error) {
	if err := prepare.Check(data); err != nil {
		return nil, err
	}
	part, err := o.forJoint()
	if err != nil {
		return nil, err
	}
	var fit field.Options
	if o.WantField {
		if fit, err = o.wantedFit(data); err != nil {
			return nil, err
		}
		reads = append(reads, o.fitReads(fit)...)
	}
	r, err := solveJoint(ctx, data, part)
	if err != nil {
		return nil, err
	}
	r.Notes = append(r.Notes, o.primitiveNotes()...)
	reads = slices.Concat(reads, jointReads, []string{"WantField"})
	r.Warnings = append(r.Warnings, options.Ignored("kgr-joint", o, reads...)...)
	if !o.WantField || r.Image == nil { // a full scan is not solved
		return r, nil
	}
	wide, _ := prepare.WithMirror(data)
	in, err := prepare.New(wide, o.Coils)
	if err != nil {
		return nil, err
	}
	if err := r.hold(ctx, in, o, fit); err != nil {
		return nil, err
	}
	return r, nil
}

// solveJoint solves the problem of a checked measurement.
func solveJoint(ctx context.Context, data kspace.Measurement, o joint.Options) (*Result, error) {
	wide, _ := prepare.WithMirror(data) // a partial-Fourier scan always has something to fill
	if r, err := unchanged(wide); r != nil || err != nil {
		return r, err
	}
	problem, err := joint.New(ctx, data, o)
	if err != nil {
		return nil, err
	}
	solved, err := problem.Solve(ctx)
	if err != nil {
		return nil, err
	}
	return resultOf(solved), nil
}

func resultOf(r *joint.Result) *Result {
	return &Result{KSpace: r.KSpace, Maps: r.Maps, Image: r.Image, Noise: r.Noise, Notes: r.Notes, Warnings: r.Warnings}
}
