package kgrlib

import (
	"cmp"
	"fmt"
	"math"

	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/inspect"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// Preset returns the options of that name, filled in for some data: the paper's "fastmri" or "cc359",
// or "auto", which adapts to the scan and takes a hundredth of the time. Whatever you then change stands.
func Preset(name string, data kspace.Measurement) (Options, error) {
	return Options{Preset: name}.Filled(data)
}

// Filled returns the options that Algorithm 1 runs with on some data: these, with their preset's values
// in place of their zeros. Off the grid there are no projections, and theirs stay as they are.
func (o Options) Filled(data kspace.Measurement) (Options, error) {
	if err := prepare.Check(data); err != nil {
		return o, err
	}
	if o.Preset == options.NoPreset {
		return o, cmp.Or(o.checkFilled(data), o.checkShares())
	}
	p, err := presetNamed(cmp.Or(o.Preset, "auto"))
	if err != nil {
		return o, err
	}
	if p.Preset == "auto" {
		if err := p.adaptFit(data); err != nil {
			return o, err
		}
	}
	o.Fit = fitOver(o.Fit, p.Fit)
	o.GateLimit = cmp.Or(o.GateLimit, p.GateLimit)
	if scan, onGrid := data.(*kspace.Scan); onGrid {
		if p.Preset == "auto" {
			p.adapt(scan, workingCoils(scan, o.Coils))
		}
		o.takeProjections(p)
	}
	o.Preset = options.NoPreset
	return o, o.checkShares()
}

// presetNamed returns the part of a preset that does not depend on the scan.
func presetNamed(name string) (Options, error) {
	const paperSteps = 6000
	p := Options{Preset: name}
	switch name {
	case "auto":
		p.GateLimit = 0.7
	case "fastmri":
		p.Fit = field.Options{Counts: []int{50, 600, 2000, 10000}, Steps: paperSteps, ConstantRate: true}
		p.GateLimit = 0.4
		p.Final = hankel.Options{Window: 10, Threshold: 2}
	case "cc359":
		p.Fit = field.Options{Counts: []int{10, 80, 300, 1100}, Steps: paperSteps, ConstantRate: true}
		p.GateLimit = 0.7
		p.Final = hankel.Options{Window: 8, Threshold: 1.8}
	default:
		return p, fmt.Errorf("there is no preset %q; choose auto, fastmri or cc359", name)
	}
	return p, nil
}

// adaptFit has the field of the preset auto grow in the paper's bands. On the grid it stays small, since a larger
// one would hold the first estimate's errors too. Off the grid no stage follows it, so it must hold that estimate.
func (o *Options) adaptFit(data kspace.Measurement) (err error) {
	const share, fewest, steps = 0.4, 600, 6
	o.Fit = field.Options{Growth: &field.Growth{}, Edges: gridOf(data).Bands(nil).Edges}
	if scan, onGrid := data.(*kspace.Scan); onGrid {
		o.Fit.Steps = steps
		o.Fit.Growth.Atoms, err = usualAtoms(scan, share)
		o.Fit.Growth.Atoms = max(o.Fit.Growth.Atoms, fewest)
	}
	return err
}

// gridOf returns a scan, or for off-grid samples one of their size.
func gridOf(data kspace.Measurement) *kspace.Scan {
	if scan, onGrid := data.(*kspace.Scan); onGrid {
		return scan
	}
	_, height, width := data.Size()
	grid := kspace.New(1, height, width)
	grid.Data[height/2*width+width/2] = 1
	return grid
}

// usualAtoms is the number of atoms in a field that does not grow, times a density.
func usualAtoms(scan *kspace.Scan, density float64) (sum int, err error) {
	counts, err := field.Options{Density: density}.AtomCounts(scan)
	for _, n := range counts {
		sum += n
	}
	return sum, err
}

// adapt sets the projections of the preset auto. Their counts are upper limits; each stops when it no longer gains.
func (o *Options) adapt(scan *kspace.Scan, coilCount int) {
	const (
		holdOut = 0.05
		// Wide gaps between lines fill last, and few hidden samples show it. With momentum, this is SAKE's 100.
		leastOnLines = 28
	)
	acquired, richer := scan.Acquired(), prepare.Richness(coilCount)
	widest := min(acquired.Dx(), acquired.Dy()) / 3
	projection := func(window int, threshold float64) hankel.Options {
		padded := hankel.Options{Boundary: hankel.Padded, Accelerate: true}
		padded.Window, padded.Threshold = min(window, widest), threshold*richer
		return padded
	}
	o.HoldOut = holdOut
	o.Init = projection(6, 1.5)
	o.Final = projection(8, 1.8)
	if richer > 1 { // on a noisy scan, the coils' extra columns hold only noise
		o.LowerRank = 1 / richer
	}
	if prepare.Lines(scan) != prepare.Scattered {
		o.Init.Least = leastOnLines
	}
}

// workingCoils is the number of coils that a method has left after preparing a scan.
func workingCoils(scan *kspace.Scan, keep int) int {
	live := scan.Coils - len(inspect.Dead(scan))
	reduction, _ := coils.LimitOf(keep).Reduction(scan, live) // a failure shows when the method runs
	if reduction == nil {
		return live
	}
	return reduction.Virtual()
}

func (o *Options) takeProjections(preset Options) {
	o.HoldOut = cmp.Or(o.HoldOut, preset.HoldOut)
	o.Init = projectionOver(o.Init, preset.Init)
	o.Final = projectionOver(o.Final, preset.Final)
	// A rank that was asked for stands.
	if o.Init.Threshold == preset.Init.Threshold && o.Final.Threshold == preset.Final.Threshold {
		o.LowerRank = cmp.Or(o.LowerRank, preset.LowerRank)
	}
}

func projectionOver(o, preset hankel.Options) hankel.Options {
	o.Window = cmp.Or(o.Window, preset.Window)
	o.Threshold = cmp.Or(o.Threshold, preset.Threshold)
	o.Boundary = cmp.Or(o.Boundary, preset.Boundary)
	o.Accelerate = o.Accelerate || preset.Accelerate
	o.Least = cmp.Or(o.Least, preset.Least)
	return o.Filled()
}

func fitOver(o, preset field.Options) field.Options {
	if o.Growth != nil && preset.Growth == nil { // the paper's counts and steps are not for it
		return o.Filled()
	}
	o.Growth = cmp.Or(o.Growth, preset.Growth)
	o.Steps = cmp.Or(o.Steps, preset.Steps)
	if o.Edges == nil && o.Start == nil {
		o.Edges = preset.Edges
	}
	o.ConstantRate = o.ConstantRate || preset.ConstantRate
	sameBands := o.Edges == nil || len(o.Edges)+1 == len(preset.Counts)
	if o.Counts == nil && o.Start == nil && sameBands {
		o.Counts = preset.Counts
	}
	return o.Filled()
}

// checkFilled refuses a zero, in options that are filled in, which a stage would take for its own default.
func (o Options) checkFilled(data kspace.Measurement) error {
	_, onGrid := data.(*kspace.Scan)
	first, fit, final := onGrid, !o.SkipField, onGrid && !o.SkipFinal
	const positive = "give a positive number"
	for _, number := range []struct {
		name, advice string
		zero         bool
	}{
		{"Init.Window", positive, first && o.Init.Window == 0},
		{"Init.Threshold", positive, first && o.Init.Threshold == 0},
		{"Init.Iterations", positive, first && o.Init.Iterations == 0},
		{"Fit.Steps", "set SkipField to leave the field out", fit && o.Fit.Steps == 0},
		{"Fit.Rate", positive, fit && o.Fit.Rate == 0},
		{"Fit.AmplitudeBoost", positive, fit && o.Fit.AmplitudeBoost == 0},
		{"Fit.Anchor", "give kgrlib.None for no anchor", fit && o.Fit.Anchor == 0},
		{"Final.Window", positive, final && o.Final.Window == 0},
		{"Final.Threshold", positive, final && o.Final.Threshold == 0},
		{"Final.Iterations", "set SkipFinal to leave stage 4 out", final && o.Final.Iterations == 0},
	} {
		if number.zero {
			return fault.Errorf("%s is 0 in options that are filled in; %s", fault.Option(number.name), number.advice)
		}
	}
	return nil
}

func (o Options) checkShares() error {
	switch {
	case o.LowerRank != None && !(o.LowerRank >= 0 && o.LowerRank < 1):
		return fault.Errorf("%s is %g; give a factor below 1, or None", fault.Option("LowerRank"), o.LowerRank)
	case math.IsNaN(o.GateLimit):
		return fault.Errorf("%s is NaN; give a number", fault.Option("GateLimit"))
	}
	return options.CheckHoldOut(o.HoldOut)
}
