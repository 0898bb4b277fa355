package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"example.com/kgr/cmd/kgr/internal/flags"
	"example.com/kgr/internal/memory"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/scanio"
)

// volume is a job on the picked slices of a Cartesian file.
type volume struct {
	Job
	file   *scanio.File
	picked []int
	masks  []*kspace.Mask // by picked slice
	// ahead holds the slices that were read before their turn.
	ahead       map[int]*kspace.Scan
	calibration *scanio.Calibration
	maps        *givenMaps
	out         *outputs
	report      *Report
}

func (j *Job) newVolume(f *scanio.File) (*volume, error) {
	picked, err := Pick(j.Slices, f.Slices)
	if err != nil {
		return nil, err
	}
	if j.Crop {
		if f.View == [3]int{} {
			return nil, errors.New("has no header that gives a field of view; leave out --crop")
		}
		if picked = slices.DeleteFunc(picked, func(i int) bool { return !f.InView(i) }); len(picked) == 0 {
			return nil, errors.New("none of these slices lies in the field of view; pick others, or leave out --crop")
		}
	}
	v := &volume{Job: *j, file: f, picked: picked, report: j.newReport(len(picked))}
	v.report.Notes, v.report.Decisions = flags.Texts(f.Notes), flags.Decisions(f.Decisions)
	return v, memory.Check("a slice", j.workingMemory(f.Coils, f.Height, f.Width), "use a larger machine, or crop the scan")
}

// layout is that of the outputs.
func (v *volume) layout() scanio.Layout {
	l := v.file.Layout(len(v.picked))
	if v.Method.Run == nil { // a copy has gaps, and so cannot be trimmed
		l.Height, l.Width = v.file.Height, v.file.Width
	}
	if l.Geometry = v.file.Geometry(v.picked); v.Crop {
		l.View = [2]int(v.file.View[:2])
	}
	return l
}

// workingMemory is what a slice needs, from the peaks of kgr-joint and of zero-fill on 4 coils of 2048×2048.
func (j *Job) workingMemory(coils, height, width int) int64 {
	const sampleBytes, toSolve, toCopy = 8, 24, 9
	copies := int64(toSolve)
	if j.Method.Name == "" || j.Method.Name == "zero-fill" {
		copies = toCopy
	}
	return copies * sampleBytes * int64(coils*height*width)
}

func (v *volume) stream(ctx context.Context) error {
	var mu sync.Mutex
	done, empty, total, observer := 0, 0, len(v.picked), v.Options.Observer
	if total > 1 {
		v.Options.Observer = nil
	}
	most := total
	if total > 1 {
		const margin = 2
		most = int(max(1, memory.Limit()/(margin*v.workingMemory(v.file.Coils, v.file.Height, v.file.Width))))
	}
	return each(ctx, total, inFlight(v.Options.Engine), most, func(ctx context.Context, i int) error {
		entry := &v.report.Slices[i]
		entry.Index = v.picked[i]
		scan, err := v.read(i)
		if err == nil {
			if err = v.slice(ctx, i, scan); err != nil {
				return err
			}
		}
		mu.Lock()
		defer mu.Unlock()
		if errors.Is(err, kspace.ErrNoSignal) {
			if empty++; empty < total { // a volume may have empty slices
				entry.Notes, err = []string{"the slice is empty, and stays so"}, nil
			}
		}
		if done++; total > 1 {
			observer.Report(progress.Event{Stage: "slices", Step: done, Steps: total})
		}
		return err
	})
}

// slice reconstructs, scores and stores the ith picked slice.
func (v *volume) slice(ctx context.Context, i int, input *kspace.Scan) error {
	maps, err := v.maps.of(i)
	if err != nil {
		return err
	}
	r, err := v.reconstruct(ctx, i, input, maps)
	if err != nil {
		return fmt.Errorf("%s: %w", v.file.Label(v.picked[i]), err)
	}
	if v.Method.Run != nil {
		r.KSpace = v.file.Trim(r.KSpace)
	}
	return v.out.store(i, r)
}

func (v *volume) reconstruct(ctx context.Context, i int, input *kspace.Scan, maps *kspace.Maps) (r *kgrlib.Result, err error) {
	scan, entry := input, &v.report.Slices[i]
	if v.masks != nil {
		if scan, err = input.Undersample(v.masks[i]); err != nil {
			return nil, err
		}
	}
	if v.Method.Run == nil {
		if entry.Warnings = flags.Texts(scan.Warnings); scan.Reference != nil {
			entry.Warnings = append(entry.Warnings, "the output holds the imaging lines alone; to reconstruct it, pass the original file as --calibration")
		}
		return &kgrlib.Result{KSpace: scan}, nil
	}
	r, o, err := v.solve(ctx, scan, maps, entry)
	if err != nil {
		return nil, err
	}
	entry.Acceleration = scan.Measured().Crop(scan.Acquired()).Acceleration()
	if v.masks != nil && input.Full() {
		if scores, err := metrics.Compare(input, r.KSpace); err == nil { // a tiny scan has no SSIM
			entry.Scores = NewScores(scores)
		}
	}
	if v.Validate && !scan.Full() {
		entry.HeldOut, err = kgrlib.Validate(ctx, v.Method.Run, scan, o)
		entry.Warnings = append(entry.Warnings, kgrlib.Doubts(entry.HeldOut)...)
	}
	return r, err
}
