package kgrlib

import (
	"cmp"
	"fmt"
	"math"

	"example.com/kgr/backends"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// Settings sets up Algorithm 1. Each field means what it says; start from Preset.
type Settings struct {
	Coils coils.Limit
	// HoldOut is the share of the samples outside the centre that is hidden from
	// all four stages, to judge them; see Run. The paper hides none.
	HoldOut float64
	// LowerRank, unless it is zero, has stage 1 run again with its threshold times
	// this. Both projections take that lower rank, unless the full one predicts
	// the hidden samples 5% better. With no HoldOut it is not tried.
	LowerRank float64
	// Seed chooses those samples, and is added to Fit.Seed.
	Seed uint64

	// Init, Fit, GateLimit and Final set up the four stages. With no Fit.Steps
	// there is no field and no gate, and with no Final.Iterations no stage 4.
	Init      hankel.Settings
	Fit       field.Settings
	GateLimit float64
	Final     hankel.Settings

	// Observer hears of each stage that has no observer of its own.
	Observer progress.Observer
}

// Preset returns the settings of that name for a scan: the paper's "fastmri" or
// "cc359", or "auto", which adapts to the scan and takes a hundredth of the time.
func Preset(name string, scan *kspace.Scan) (Settings, error) {
	if err := scan.Check(); err != nil {
		return Settings{}, err
	}
	return preset(name, workingCoils(scan, coils.DefaultLimit()), scan)
}

// workingCoils is the number of coils that a method has left after preparing a scan.
func workingCoils(scan *kspace.Scan, limit coils.Limit) int {
	live := scan.Coils - len(prepare.Dead(scan))
	if reduction, _ := limit.Reduction(scan, live); reduction != nil { // a failure shows when the method runs
		return reduction.Virtual()
	}
	return live
}

func preset(name string, coilCount int, scan *kspace.Scan) (Settings, error) {
	s := Settings{Coils: coils.DefaultLimit(), Init: hankel.Defaults(), Fit: field.Defaults(), Final: hankel.Defaults()}
	switch name {
	case "auto":
		s.adapt(coilCount, scan)
		return s, nil
	case "fastmri":
		s.Fit.Counts = []int{50, 600, 2000, 10000}
		s.GateLimit = 0.40
		s.Final.Window, s.Final.Threshold = 10, 2.0
	case "cc359":
		s.Fit.Counts = []int{10, 80, 300, 1100}
		s.GateLimit = 0.70
		s.Final.Window, s.Final.Threshold = 8, 1.8
	default:
		return Settings{}, fmt.Errorf("there is no preset %q; choose auto, fastmri or cc359", name)
	}
	s.Fit.Steps, s.Fit.ConstantRate = 6000, true
	return s, nil
}

// autoHoldOut is the share of the samples that the preset auto hides.
const autoHoldOut = 0.05

// adapt makes the preset auto. Its counts are upper limits; each stage stops when it no longer gains.
func (s *Settings) adapt(coilCount int, scan *kspace.Scan) {
	r, richer := scan.Acquired(), prepare.Richness(coilCount)
	side := min(r.Dx(), r.Dy())
	projection := func(window int, threshold float64) hankel.Settings {
		return hankel.Settings{Window: min(window, side/3), Threshold: threshold * richer, Iterations: 100, Boundary: hankel.Padded, Accelerate: true}
	}
	s.HoldOut = autoHoldOut
	s.Init = projection(6, 1.5)
	if richer > 1 { // on a noisy scan, the coils' extra columns hold only noise
		s.LowerRank = 1 / richer
	}
	if prepare.Lines(scan) != prepare.Scattered {
		// Wide gaps between lines fill last, and few hidden samples show it. With momentum, this is SAKE's 100 iterations.
		s.Init.Least = 28
	}
	s.Fit.Steps, s.Fit.Rate, s.Fit.AmplitudeBoost, s.Fit.Tolerance = 100, 0.04, 4, 0.005
	s.GateLimit = 0.7
	s.Final = projection(8, 1.8)
}

// check finds, before any work, what cannot run on a prepared scan or would be ignored.
func (s Settings) check(scan *kspace.Scan) error {
	const mostHeldOut = 0.5
	switch {
	case !(s.HoldOut >= 0 && s.HoldOut <= mostHeldOut):
		return fault.Errorf("%s is %g; give a share from 0 to 0.5", fault.Option("HoldOut"), s.HoldOut)
	case !(s.LowerRank >= 0 && s.LowerRank < 1):
		return fault.Errorf("%s is %g; give a factor below 1, or 0", fault.Option("LowerRank"), s.LowerRank)
	case s.HoldOut > 0 && (s.Init.Watch != nil || s.Final.Watch != nil):
		return fault.Errorf("%s chooses the samples to watch; set it to 0, or leave the projections' Watch nil", fault.Option("HoldOut"))
	case s.Final.Start != nil:
		return fault.Errorf("%s does not apply, since stage 4 starts from the gate's result; leave it nil", fault.Option("Final.Start"))
	case math.IsNaN(s.GateLimit):
		return fault.Errorf("%s is NaN; give a number", fault.Option("GateLimit"))
	}
	err := s.Init.Check(scan)
	if s.Fit.Steps != 0 {
		err = cmp.Or(err, checkFit(s.Fit))
	}
	if s.Final.Iterations != 0 {
		err = cmp.Or(err, s.Final.Check(scan))
	}
	return err
}

func checkFit(s field.Settings) error {
	if s.Engine == "" || s.Engine == "auto" { // which is always there, and may need no GPU opened
		return s.Check()
	}
	_, err := backends.Open(s.Engine)
	return cmp.Or(err, s.Check())
}

// pass hands the seed and the observer on to the stages.
func (s *Settings) pass() {
	s.Fit.Seed += s.Seed
	if s.Init.Observer == nil {
		s.Init.Observer = s.Observer.As("first projection")
	}
	if s.Fit.Observer == nil {
		s.Fit.Observer = s.Observer
	}
	if s.Final.Observer == nil {
		s.Final.Observer = s.Observer.As("final projection")
	}
}
