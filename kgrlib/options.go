package kgrlib

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// Method is the shape of every reconstruction. The zero Options work, and the
// scan is never changed.
type Method func(ctx context.Context, scan *kspace.Scan, o Options) (*Result, error)

// Options sets up a reconstruction. Each method reads the fields that apply to it.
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
}

// Result holds a reconstruction and each stage's output. What a method does not compute is nil.
type Result struct {
	// KSpace is the completed scan, with every measured sample bit for bit.
	KSpace *kspace.Scan
	// Init is the paper's K_init, Predicted the field on the grid, and Gated K_aug.
	Init, Predicted, Gated *kspace.Scan
	// Field is in virtual coils if the scan's were compressed.
	Field *field.Field
	// Loss holds each band's loss at each step of the fit.
	Loss [][]float64
	Gate []field.Verdict
	// Engine says where the field was computed.
	Engine string
	// Notes says what the method decided by itself.
	Notes []string
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// Settings returns o with its preset named and its stages filled in from that, for a scan.
func (o Options) Settings(scan *kspace.Scan) (Options, error) {
	p := Options{
		Init: hankel.Options{Window: 6, Threshold: 1.5, Iterations: 100},
		Fit:  field.Options{Steps: 6000, Rate: 0.03, ConstantRate: true},
	}
	switch o.Preset = cmp.Or(o.Preset, "auto"); o.Preset {
	case "auto":
		p = autoPreset(scan)
	case "fastmri":
		p.Fit.Counts, p.GateLimit, p.Final = []int{50, 600, 2000, 10000}, 0.40, hankel.Options{Window: 10, Threshold: 2.0, Iterations: 100}
	case "cc359":
		p.Fit.Counts, p.GateLimit, p.Final = []int{10, 80, 300, 1100}, 0.70, hankel.Options{Window: 8, Threshold: 1.8, Iterations: 100}
	default:
		return o, fmt.Errorf("there is no preset %q; choose auto, fastmri or cc359", o.Preset)
	}
	merge := func(h *hankel.Options, preset hankel.Options, stage string) {
		h.Window, h.Threshold, h.Iterations = cmp.Or(h.Window, preset.Window), cmp.Or(h.Threshold, preset.Threshold), cmp.Or(h.Iterations, preset.Iterations)
		h.Boundary, h.Accelerate = cmp.Or(h.Boundary, preset.Boundary), h.Accelerate || preset.Accelerate
		if h.Observer == nil {
			h.Observer = o.Observer.As(stage)
		}
	}
	merge(&o.Init, p.Init, "first projection")
	merge(&o.Final, p.Final, "final projection")
	f := &o.Fit
	f.Steps, f.Rate, f.Tolerance = cmp.Or(f.Steps, p.Fit.Steps), cmp.Or(f.Rate, p.Fit.Rate), cmp.Or(f.Tolerance, p.Fit.Tolerance)
	f.AmplitudeBoost = cmp.Or(f.AmplitudeBoost, p.Fit.AmplitudeBoost)
	f.Engine, f.Seed, f.ConstantRate = cmp.Or(f.Engine, o.Engine), cmp.Or(f.Seed, o.Seed), f.ConstantRate || p.Fit.ConstantRate
	if f.Counts == nil && (f.Edges == nil || len(f.Edges)+1 == len(p.Fit.Counts)) {
		f.Counts = p.Fit.Counts
	}
	if f.Observer == nil {
		f.Observer = o.Observer
	}
	o.GateLimit = cmp.Or(o.GateLimit, p.GateLimit)
	return o, nil
}

// autoPreset gives upper limits; each stage stops when it no longer gains.
func autoPreset(scan *kspace.Scan) Options {
	r := scan.Acquired()
	side := min(r.Dx(), r.Dy())
	// More coils see more of the object's directions, so they need a higher rank.
	richer := math.Pow(max(1, float64(scan.Coils)/8), 0.6)
	return Options{
		Init:      hankel.Options{Window: min(6, side/3), Threshold: 1.5 * richer, Iterations: 100, Boundary: hankel.Padded, Accelerate: true},
		Fit:       field.Options{Steps: 100, Rate: 0.04, AmplitudeBoost: 4, Tolerance: 0.005},
		GateLimit: 0.7,
		Final:     hankel.Options{Window: min(8, side/3), Threshold: 1.8 * richer, Iterations: 100, Boundary: hankel.Padded, Accelerate: true},
	}
}
