// Package baseline holds the methods that KGR is compared with. Each keeps the
// measured samples, and defaults to the KGR paper's setting where the paper gives one.
//
// Each is a kgrlib.Method or, with Samples in its name, a kgrlib.SampleMethod.
//
// The tests hold SAKE, CS-TV and L1-ESPIRiT against BART, and the others against cases that they must solve exactly.
package baseline

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/options"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/review"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// job is a baseline's work on one measurement.
type job struct {
	// data is prepared, cropped to its acquired region, and scaled so that its plainest image peaks at 1.
	data   kspace.Measurement
	result *kgrlib.Result

	in          *prepare.Input
	peak        float64
	used, given *kspace.Maps
}

// scan returns data, for a method that takes only scans.
func (j *job) scan() *kspace.Scan { return j.data.(*kspace.Scan) }

func (j *job) note(format string, args ...any) {
	j.result.Notes = append(j.result.Notes, fmt.Sprintf(format, args...))
}

func (j *job) noteCap(rank int) {
	j.note("the rank is capped at %d, three quarters of the columns, because there are few coils", rank)
}

// maps returns the maps to solve with: the caller's, if there are any, and else an estimate.
func (j *job) maps(given *kspace.Maps, estimate func() (*kspace.Maps, error)) (_ *kspace.Maps, err error) {
	if given == nil {
		j.used, err = estimate()
		return j.used, err
	}
	height, width := imageSize(j.data)
	j.given = given
	return j.in.MapsIn(given, height, width, prepare.Same)
}

// solver completes the k-space of a job.
type solver func(*job) (*kspace.Scan, error)

// method is a baseline's name, and the options that it reads, as options.Ignored takes them.
type method struct {
	name  string
	reads []string
}

// run checks the input, solves, and warns of the options that the method does not read.
func (m method) run(data kspace.Measurement, o kgrlib.Options, solve solver) (*kgrlib.Result, error) {
	if err := cmp.Or(prepare.Check(data), checkOptions(o)); err != nil {
		return nil, err
	}
	keep := kgrlib.None
	if slices.Contains(m.reads, "Coils") {
		keep = o.Coils
	}
	r, err := runPrepared(data, keep, solve)
	if err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, options.Ignored(m.name, o, m.reads...)...)
	return r, nil
}

// runPrepared prepares a measurement, hands it to solve, and brings the k-space that it
// returns back to the caller's coils, grid and scale.
func runPrepared(data kspace.Measurement, keep int, solve solver) (*kgrlib.Result, error) {
	scan, onGrid := data.(*kspace.Scan)
	if onGrid && scan.Full() {
		return &kgrlib.Result{KSpace: scan.Clone(), Notes: []string{review.NothingToFill(scan)}, Warnings: review.Input(scan)}, nil
	}
	in, err := prepare.New(data, keep)
	if err != nil {
		return nil, err
	}
	j := &job{data: in.Data, result: &kgrlib.Result{Notes: in.Notes}, in: in}
	if onGrid {
		j.data = in.Scan().Crop(in.Scan().Region)
		if reference := in.Scan().Reference; reference != nil {
			j.scan().Reference = reference.Scaled(1 / reference.Peak())
		}
	}
	j.peak = linop.Peak(j.data)
	j.data = prepare.Mix(j.data, func(s *kspace.Scan) *kspace.Scan { return s.Scaled(1 / j.peak) })
	k, err := solve(j)
	if err != nil {
		return nil, err
	}
	k = k.Scaled(j.peak)
	if onGrid {
		k = in.Scan().Paste(k, in.Scan().Region.Min)
	}
	j.result.KSpace = in.Finish(k)
	if err := j.result.KSpace.Check(); err != nil {
		return nil, fmt.Errorf("the method diverged; try a larger weight or another method (%w)", err)
	}
	if err := j.combine(); err != nil {
		return nil, err
	}
	j.result.Warnings = append(j.result.Warnings, review.Result(in.Original, j.result.KSpace, j.given != nil)...)
	return j.result, nil
}

// combine gives the result of a method with maps those maps, and its image through them.
func (j *job) combine() (err error) {
	r := j.result
	switch {
	case j.given != nil:
		r.Maps = j.given
	case j.used != nil:
		if r.Maps, err = j.in.MapsOut(j.used, prepare.Same); err != nil {
			return err
		}
	default:
		return nil
	}
	if r.Image, err = coils.Image(r.KSpace, r.Maps); err == nil && (j.given != nil || prepare.Planes(j.data).Reference != nil) {
		r.Warnings = prepare.Misfit(j.in.Original, r.Maps, r.Image, j.given != nil)
	}
	return err
}

func checkOptions(o kgrlib.Options) error {
	switch {
	case o.Weight != kgrlib.None && !(o.Weight >= 0) || math.IsInf(o.Weight, 0):
		return fault.Errorf("%s is %g; give a positive, finite number, or None", fault.Option("Weight"), o.Weight)
	case o.Iterations < 0:
		return fault.Errorf("%s is %d; it cannot be negative", fault.Option("Iterations"), o.Iterations)
	}
	return options.CheckHoldOut(o.HoldOut)
}

// weightOr returns the weight that the options ask for, or else a method's own.
func weightOr(o kgrlib.Options, own float64) float64 { return max(0, cmp.Or(o.Weight, own)) }

// rolled moves each plane of height × width by an offset, wrapping around.
func rolled[T any](planes []T, height, width int, by image.Point) []T {
	out, right := make([]T, len(planes)), fft.Wrap(by.X, width)
	for row := range len(planes) / width {
		from := planes[row*width:][:width]
		to := out[(row-row%height+fft.Wrap(row%height+by.Y, height))*width:][:width]
		copy(to[right:], from)
		copy(to, from[width-right:])
	}
	return out
}
