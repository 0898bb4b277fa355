package kgrlib

import (
	"context"
	"slices"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
)

// Held-out samples lie nearer to measured ones than the widest gaps do, and those
// gain most from the later stages. So each blend leans towards the later stage.
const (
	fieldRings, leastField = 12, 0.5
	finalRings             = 6
	leaning                = 1.5
)

// stages is one run of Algorithm 1 on a prepared scan.
type stages struct {
	Options
	result *Result
	scan   *kspace.Scan
	// seen and held divide the scan. If nothing is held, seen is all of it and each stage is the paper's.
	seen, held *kspace.Scan
}

func newStages(scan *kspace.Scan, o Options, r *Result) *stages {
	st := &stages{Options: o, result: r, scan: scan}
	if st.seen, st.held = holdout.Split(scan, o.HoldOut, o.Seed); st.held != nil {
		st.Init.Watch, st.Final.Watch = st.held, st.held
	}
	return st
}

// calibrated returns a scan with the centre that the maps of its calibration scan give it.
func (r *Result) calibrated(ctx context.Context, scan *kspace.Scan, o Options) (*kspace.Scan, error) {
	if scan.Reference == nil || o.Init.Start != nil {
		return scan, nil
	}
	start, err := solveJoint(ctx, scan, joint.Options{Coils: None, Seed: o.Seed})
	if err != nil {
		return nil, err
	}
	r.note("the centre's gaps are filled by kgr-joint, with the calibration scan's maps")
	r.Warnings = prepare.Misfit(scan, start.Maps, start.Image, false)
	return prepare.WithCentre(scan, start.KSpace), nil
}

// first is stage 1. It also chooses the rank of both projections.
func (st *stages) first(ctx context.Context) (*kspace.Scan, error) {
	const clearly = 0.95 // of the lower rank's error
	p, err := hankel.Project(ctx, st.seen, st.Init)
	if err != nil {
		return nil, err
	}
	if st.held != nil && st.LowerRank > 0 {
		st.Init.Threshold *= st.LowerRank
		lower, err := hankel.Project(ctx, st.seen, st.Init)
		if err != nil {
			return nil, err
		}
		if holdout.Miss(p.KSpace, st.held) > clearly*holdout.Miss(lower.KSpace, st.held) {
			st.result.note("held-out samples lowered the first projection's rank from %d to %d, and the final one's alike", p.Rank, lower.Rank)
			p = lower
			st.Final.Threshold *= st.LowerRank
		}
	}
	st.describe("first", st.Init, p)
	return p.KSpace, nil
}

// gate is stage 3. A field that underfits can pass the paper's gate, which compares it
// with zero. Held-out samples compare it with the first estimate.
func (st *stages) gate() (gated *kspace.Scan, verdicts []field.Verdict, err error) {
	r := st.result
	gated, verdicts, err = field.Gate(st.seen, r.Init, r.Predicted, r.Field.Bands, st.GateLimit)
	if err != nil || st.held == nil {
		return gated, verdicts, err
	}
	blend := holdout.FitBlend(st.seen, st.held, r.Init, gated, fieldRings).Leaning(leastField, leaning)
	r.note("held-out samples gave the field a share of %.0f%% to %.0f%%, by ring", 100*slices.Min(blend.Shares), 100*slices.Max(blend.Shares))
	return blend.Apply(r.Init, gated), verdicts, nil
}

// final is stage 4.
func (st *stages) final(ctx context.Context, start *kspace.Scan) (*kspace.Scan, error) {
	s := st.Final
	s.Start = start
	p, err := hankel.Project(ctx, st.seen, s)
	if err != nil {
		return nil, err
	}
	if st.describe("final", s, p); st.held == nil {
		return p.KSpace, nil
	}
	blend := holdout.FitBlend(st.seen, st.held, start, p.KSpace, finalRings).Leaning(0, leaning)

	// The held samples then join in, for longer where the projection was slow to settle.
	const share = 0.6 // of its iterations
	s.Start, s.Watch, s.Least = blend.Apply(start, p.KSpace), nil, 0
	s.Iterations = max(holdout.PolishIterations, int(share*float64(p.Iterations)))
	if p, err = hankel.Project(ctx, st.scan, s); err != nil {
		return nil, err
	}
	return blend.Apply(s.Start, p.KSpace), nil
}

func (st *stages) describe(name string, s hankel.Options, p *hankel.Result) {
	if p.Capped {
		st.result.note("the %s projection's rank is capped at %d, three quarters of its columns, because there are few coils", name, p.Rank)
	}
	if s.Watch != nil {
		st.result.note("held-out samples stopped the %s projection after %d iterations", name, p.Iterations)
	}
}
