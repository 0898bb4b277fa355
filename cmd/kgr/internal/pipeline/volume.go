package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"example.com/kgr/internal/memory"
	"example.com/kgr/internal/slab"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/scanio"
)

// volume is a job on the picked slices of a file.
type volume struct {
	Job
	file *scanio.File
	// picked holds the numbers for File.Slice, and slices those that the user counts. They differ only in a series, which has frames.
	picked, slices []int
	frames         int
	// depth is the number of picked planes in each 3-D scan, and slabs cuts them up, if the job solves them as one.
	depth int
	slabs []slab.Slab
	masks []*kspace.Mask // by entry of picked
	// ahead holds the slices that were read before their turn.
	ahead       map[int]kspace.Measurement
	calibration *scanio.Calibration
	// leads maps each picked plane of a multiband scan to the one that is solved for it, unless that is itself.
	leads  map[int]int
	maps   *givenMaps
	out    *outputs
	report *Report
}

func (j *Job) newVolume(f *scanio.File) (*volume, error) {
	if j.Series {
		return j.newSeries(f)
	}
	picked, err := Pick(j.Slices, f.Slices)
	if err == nil {
		picked, err = j.inView(f, picked, func(slice int) int { return slice })
	}
	if err != nil {
		return nil, err
	}
	v := &volume{Job: *j, file: f, picked: picked, slices: picked}
	v.startReport()
	if j.Volume {
		return v, v.cutSlabs()
	}
	if frames := len(f.Series()[0]); frames > 1 && !j.converts() {
		v.report.Notes = append(v.report.Notes, fmt.Sprintf("the file has %d frames, which are solved apart; --series solves them together, and is usually more accurate", frames))
	}
	return v, memory.Check("a slice", v.need(), "use a larger machine, or crop the scan")
}

// converts says that the job has no method, and copies its input.
func (j *Job) converts() bool { return j.Method.Name == "" }

func (v *volume) startReport() {
	v.report = v.newReport(len(v.picked))
	v.report.Notes, v.report.Decisions = slices.Clone(v.file.Notes), append([]kspace.Decision{}, v.file.Decisions...)
	v.report.EchoTimes, v.report.InversionTimes = v.file.EchoTimes(), v.file.InversionTimes()
}

// inView drops the slices that the job crops away. plane gives a slice's number for File.Slice.
func (j *Job) inView(f *scanio.File, picked []int, plane func(slice int) int) ([]int, error) {
	if !j.Crop {
		return picked, nil
	}
	if f.View == [3]int{} {
		return nil, errors.New("has no header that gives a field of view; leave out --crop")
	}
	if picked = slices.DeleteFunc(picked, func(slice int) bool { return !f.InView(plane(slice)) }); len(picked) == 0 {
		return nil, errors.New("none of these slices lies in the field of view; pick others, or leave out --crop")
	}
	return picked, nil
}

// layout is that of the outputs.
func (v *volume) layout() scanio.Layout {
	l, planes := v.file.Layout(len(v.slices)), v.picked
	if v.Volume {
		l = v.file.VolumeLayout(len(v.slices), v.depth)
	}
	if v.Series {
		l, planes = v.file.SeriesLayout(len(v.slices)), nil
		for frames := range slices.Chunk(v.picked, v.frames) {
			planes = append(planes, slices.Max(frames))
		}
	}
	if v.converts() { // a copy has gaps, and so cannot be trimmed
		l.Height, l.Width = v.file.Height, v.file.Width
	}
	if l.Geometry = v.file.Geometry(planes); v.Crop {
		l.View = [2]int(v.file.View[:2])
	}
	return l
}

const sampleBytes = 8

// workingMemory is what a slice needs, from the peaks of kgr-joint and of zero-fill on 4 coils of 2048×2048.
func (j *Job) workingMemory(coils, height, width int) int64 {
	const toSolve, toCopy = 24, 9
	copies := int64(toSolve)
	if j.converts() || j.Method.Name == "zero-fill" {
		copies = toCopy
	}
	return copies * sampleBytes * int64(coils*height*width)
}

func (v *volume) stream(ctx context.Context) error {
	var mu sync.Mutex
	done, empty, observer := 0, 0, v.Options.Observer
	solve, parts, stage := v.slice, v.leading(len(v.slices)), "slices"
	if v.Series {
		solve = v.series
	} else if v.Volume {
		solve, parts, stage = v.slab, v.leading(len(v.slabs)), "slabs"
	}
	total := len(parts)
	if total > 1 {
		v.Options.Observer = nil
	}
	most := total
	if total > 1 {
		const margin = 2
		most = int(max(1, memory.Limit()/(margin*v.need())))
	}
	defer v.reportBands()
	return each(ctx, total, inFlight(v.Options.Engine), most, func(ctx context.Context, i int) error {
		err := solve(ctx, parts[i])
		mu.Lock()
		defer mu.Unlock()
		if errors.Is(err, errEmpty) {
			if empty++; empty < total { // a volume may have empty slices
				err = nil
			}
		}
		if done++; total > 1 {
			observer.Report(progress.Event{Stage: stage, Step: done, Steps: total})
		}
		return err
	})
}

// errEmpty marks a slice that has no signal in the file, as opposed to none under its mask.
var errEmpty = fmt.Errorf("%w", kspace.ErrNoSignal)

// emptySlice is the note on a slice without signal.
const emptySlice = "the slice is empty, and stays so"

// slice reconstructs, scores and stores the ith picked slice.
func (v *volume) slice(ctx context.Context, i int) error {
	return v.planes(ctx, slab.Slab{From: i, First: i, End: i + 1, To: i + 1})
}

// slab does so for the planes of the ith slab.
func (v *volume) slab(ctx context.Context, i int) error { return v.planes(ctx, v.slabs[i]) }

// planes solves some neighbours among the picked slices together. Those without signal stay empty.
func (v *volume) planes(ctx context.Context, s slab.Slab) error {
	var inputs, scans []kspace.Measurement
	var places []place
	label, counts := v.file.Label(v.picked[s.First]), false
	for i := s.From; i < s.To; i++ {
		at := place{}
		if i >= s.First && i < s.End {
			at = place{i, &v.report.Slices[i]}
			at.entry.Index, at.entry.Notes = v.picked[i], []string{emptySlice}
		}
		input, scan, err := v.undersampled(i)
		if errors.Is(err, kspace.ErrNoSignal) && input == nil {
			continue
		}
		if err != nil {
			return err
		}
		inputs, scans, places = append(inputs, input), append(scans, scan), append(places, at)
		counts = counts || at.entry != nil
	}
	if !counts {
		return fmt.Errorf("%s: %w", label, errEmpty)
	}
	if v.converts() {
		return v.copyFrames(scans, places)
	}
	maps, err := v.mapsFor(ctx, s.First, scans[0])
	if err != nil {
		return err
	}
	results, err := v.solve(ctx, scans, places, maps, v.out)
	if err != nil {
		return fmt.Errorf("%s: %w", label, err)
	}
	for t, at := range places {
		if at.entry != nil {
			v.score(at.entry, inputs[t], scans[t], results[t])
		}
	}
	return v.store(results, places)
}

func (v *volume) score(entry *Slice, read, measured kspace.Measurement, r *kgrlib.Result) {
	entry.Acceleration = acceleration(measured)
	input := v.truth(read)
	if input == nil {
		return
	}
	if scores, err := metrics.Compare(input, r.KSpace); err == nil { // a tiny scan has no SSIM
		entry.Scores = NewScores(scores)
	}
	if entry.Field == nil {
		return
	}
	if scores, err := metrics.Compare(input, r.Predicted); err == nil {
		entry.Field.Scores = NewScores(scores)
	}
}

// acceleration is R within the acquired region, and zero off the grid.
func acceleration(data kspace.Measurement) float64 {
	if scan, onGrid := data.(*kspace.Scan); onGrid {
		return scan.Measured().Crop(scan.Acquired()).Acceleration()
	}
	return 0
}

// truth returns an input that was fully sampled before the job's mask, and else nil.
func (v *volume) truth(input kspace.Measurement) *kspace.Scan {
	if scan, onGrid := input.(*kspace.Scan); onGrid && v.masks != nil && scan.Full() {
		return scan
	}
	return nil
}

// store writes the results that count.
func (v *volume) store(results []*kgrlib.Result, places []place) error {
	for t, r := range results {
		if places[t].entry == nil {
			continue
		}
		for _, b := range v.out.bandsOf(places[t].number) {
			own := b.result(r)
			own.KSpace = v.file.Trim(own.KSpace)
			if err := v.out.store(b.number, own); err != nil {
				return err
			}
		}
	}
	return nil
}

// copied is the ith result of a job that only converts.
func (v *volume) copied(i int, scan *kspace.Scan) *kgrlib.Result {
	entry := &v.report.Slices[i]
	entry.Notes = nil
	described, _ := scanio.Describe(scan) // the slice was checked when it was read
	if entry.Warnings = described.Warnings; scan.Reference != nil {
		entry.Warnings = append(entry.Warnings, "the output holds the imaging lines alone; "+
			"to reconstruct it, pass the original file as --calibration")
	}
	return &kgrlib.Result{KSpace: scan}
}
