package pipeline

import (
	"context"
	"errors"
	"fmt"
	"sync"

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
	mask   *kspace.Mask
	maps   *givenMaps
	out    *outputs
	report *Report
}

func (v *volume) readMask() (err error) {
	if v.Mask == "" {
		return nil
	}
	if v.mask, err = scanio.ReadMask(v.Mask, v.MaskVar, v.file.Height, v.file.Width); err != nil {
		return err
	}
	if centred, shifted := scanio.CentreMask(v.mask); shifted && v.Read.Domain != "kspace" {
		v.mask = centred
		v.report.Notes = append(v.report.Notes, "the mask was centred at the array's corner, and has been shifted to the middle")
	}
	return nil
}

func (v *volume) stream(ctx context.Context) error {
	var mu sync.Mutex
	done, empty, total, observer := 0, 0, len(v.picked), v.Options.Observer
	if total > 1 {
		v.Options.Observer = nil
	}
	return each(ctx, total, inFlight(v.Options.Engine), func(ctx context.Context, i int) error {
		entry := &v.report.Slices[i]
		entry.Index = v.picked[i]
		scan, err := v.file.Slice(v.picked[i])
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
	r, err := v.reconstruct(ctx, input, maps, &v.report.Slices[i])
	if err != nil {
		return fmt.Errorf("%s: %w", v.file.Label(v.picked[i]), err)
	}
	return v.out.store(i, r)
}

func (v *volume) reconstruct(ctx context.Context, input *kspace.Scan, maps *kspace.Maps, entry *Slice) (r *kgrlib.Result, err error) {
	scan := input
	if v.mask != nil {
		if scan, err = input.Undersample(v.mask); err != nil {
			return nil, err
		}
	}
	if v.Method.Run == nil {
		return &kgrlib.Result{KSpace: scan}, nil
	}
	r, o, err := v.solve(ctx, scan, maps, entry)
	if err != nil {
		return nil, err
	}
	entry.Acceleration = scan.Measured().Crop(scan.Acquired()).Acceleration()
	if v.mask != nil && input.Full() {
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
