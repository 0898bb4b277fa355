package kgrlib

import (
	"cmp"
	"context"

	"example.com/kgr/backends"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// Method is a reconstruction under the Options that all methods share. The zero
// Options work, and the scan is never changed.
type Method func(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error)

// SampleMethod is Method for non-Cartesian samples. The result's k-space is
// Cartesian, so it holds none of the samples themselves.
type SampleMethod func(ctx context.Context, samples *kspace.Samples, o Options) (*Result, error)

// None is the value of an option that is turned off, where zero stands for the default. It serves
// Coils, HoldOut, LowerRank, GateLimit, Weight and Fit.Anchor.
const None = -1

// Options sets up any method. Zero stands for the method's default. An option that
// a method does not read gets one of Result.Warnings.
type Options struct {
	// Preset fills in the zeros of Algorithm 1's options, from HoldOut to Final. It is "auto" (the default), or
	// the paper's "fastmri" or "cc359". The function Preset returns options that are filled in
	// already; theirs is "none", under which a zero or a false that you set stands.
	Preset string
	// Engine is a name for backends.Open.
	Engine   string
	Seed     uint64
	Observer progress.Observer
	// Coils is the number of virtual coils to work with, and None never compresses. By default,
	// more than 20 coils on the grid are compressed to those that stand above the noise.
	Coils int

	// HoldOut is the share of the samples outside the centre that is hidden from all
	// stages, to judge them; see Reconstruct. The paper hides None.
	HoldOut float64
	// LowerRank has stage 1 run again with its threshold times this. Both projections take that lower
	// rank, unless the full one predicts the hidden samples 5% better. It needs a HoldOut.
	LowerRank float64
	// Init, Fit, GateLimit and Final set up Algorithm 1's four stages. A GateLimit of None lets no band in.
	Init      hankel.Options
	Fit       field.Options
	GateLimit float64
	Final     hankel.Options
	// SkipField leaves out stages 2 and 3, and SkipFinal stage 4.
	SkipField, SkipFinal bool

	// WantField has a field grown, as Fit says, until it stands for the result. That replaces Algorithm 1's own.
	// Under the paper's presets the field is fitted as published, and Algorithm 1 keeps its own.
	WantField bool
	// Primitive replaces the atoms of kgr-joint, by joint.Lattice, and those of
	// a field in every band, unless Fit.Primitives or Fit.Start says what they are.
	Primitive *field.Primitive
	// Maps replaces the sensitivity maps that a method would estimate.
	Maps *kspace.Maps
	// Noise, the standard deviation of a complex sample, replaces the level that kgr-joint or a noise map would find.
	Noise float64
	// Basis confines the frames of a series, in kgr-joint, to some curves. It is ordered (frame, component).
	Basis [][]complex64

	// Weight and Iterations replace a baseline's regularisation weight and iteration count.
	Weight     float64
	Iterations int
	// Sets is the number of sets of maps that l1-espirit, cs-tv or cg-sense estimates.
	Sets int
	// Network replaces the size of ZS-SSL's network, as a whole. Iterations counts its epochs.
	Network *Network
}

// Network is the size of ZS-SSL's network and of its training.
type Network struct {
	// It has Unrolls rounds, each a ResNet of Blocks blocks and Channels channels, and then CGSteps steps.
	Unrolls, Blocks, Channels, CGSteps int
	// An epoch trains on each of Splits splits of the samples. Training ends
	// after Patience epochs without a better validation.
	Splits, Patience int
	// Rate is Adam's learning rate.
	Rate float64
}

// fitsPrimitive says whether a field's atoms are Primitive.
func (o Options) fitsPrimitive() bool {
	return o.Primitive != nil && o.Fit.Primitives == nil && o.Fit.Start == nil
}

// forStages returns filled-in options in which each stage holds what all share, unless it has its own.
func (o Options) forStages() Options {
	if o.fitsPrimitive() {
		o.Fit.Primitives = []field.Primitive{*o.Primitive}
	}
	if o.Fit.Counts != nil {
		o.Fit.Density = 1
	}
	if o.Fit.Start != nil && o.Fit.Growth != nil { // the edges are the preset's
		o.Fit.Edges = nil
	}
	o.Fit.Engine = cmp.Or(o.Fit.Engine, o.Engine)
	o.Fit.Seed = cmp.Or(o.Fit.Seed, o.Seed)
	if o.Fit.Observer == nil {
		o.Fit.Observer = o.Observer
	}
	if o.Init.Observer == nil {
		o.Init.Observer = o.Observer.As("first projection")
	}
	if o.Final.Observer == nil {
		o.Final.Observer = o.Observer.As("final projection")
	}
	return o
}

// fitReads lists the options that a fit reads, once they have been filled in to some.
func (o Options) fitReads(filled field.Options) []string {
	reads := []string{"Preset", "Engine", "Fit"}
	if o.fitsPrimitive() {
		reads = append(reads, "Primitive")
	}
	if filled.Counts != nil && o.Fit.Density != 1 {
		reads = append(reads, "-Fit.Density")
	}
	return reads
}

// checkFit also reports an engine that is missing, before any work is done.
func checkFit(o field.Options) error {
	if o.Engine == "" || o.Engine == "auto" { // which is always there, and may need no GPU opened
		return o.Check()
	}
	_, err := backends.Open(o.Engine)
	return cmp.Or(err, o.Check())
}
