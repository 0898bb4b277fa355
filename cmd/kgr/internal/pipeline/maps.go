package pipeline

import (
	"context"
	"fmt"
	"slices"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

// givenMaps is a job's file of maps. A nil one gives nil maps.
type givenMaps struct {
	file *scanio.MapsFile
	// slices holds the file's slice for each picked slice of the scan.
	slices []int
}

// openMaps opens the maps for the picked slices of a scan with some layout.
// They are those of every slice, of the picked ones, or of one for all.
func (j *Job) openMaps(l scanio.Layout, picked []int, report *Report) (*givenMaps, error) {
	if j.Maps == "" {
		return nil, nil
	}
	file, err := scanio.OpenMaps(j.Maps, l.Coils, l.Height, l.Width)
	if err != nil {
		return nil, err
	}
	m := &givenMaps{file, make([]int, len(picked))}
	switch file.Slices {
	case l.Slices:
		m.slices = picked
	case len(picked):
		for i := range picked {
			m.slices[i] = i
		}
	case 1:
		report.Notes = append(report.Notes, "the maps are of one slice, and serve for all")
	default:
		m.close()
		return nil, fmt.Errorf("%s: holds the maps of %d slices, and %s has %d; give maps for each slice, or one for all", j.Maps, file.Slices, j.In, l.Slices)
	}
	return m, nil
}

// orientMaps lays the job's maps as the scan lies, by the file's witness slice if that is picked.
func (v *volume) orientMaps() error {
	if v.maps == nil {
		return nil
	}
	i := slices.Index(v.picked, v.file.Witness)
	if i < 0 {
		i = len(v.picked) / 2
	}
	data, _ := v.read(i) // an error is reported in that slice's turn
	scan, onGrid := data.(*kspace.Scan)
	if !onGrid {
		return nil
	}
	turned, err := v.maps.file.Orient(v.maps.slices[i/max(1, v.frames)], scan)
	if turned {
		v.report.Notes = append(v.report.Notes, "the maps fit the scan only with their rows and columns swapped, "+
			"as those of bart twixread's data do, and are used so")
	}
	return err
}

func (m *givenMaps) of(i int) (*kspace.Maps, error) {
	if m == nil {
		return nil, nil
	}
	return m.file.Slice(m.slices[i])
}

func (m *givenMaps) close() {
	if m != nil {
		_ = m.file.Close() // it was only read
	}
}

// foldWarning warns if the first set, which is all that --complex writes, lacks much of an image.
func foldWarning(r *kgrlib.Result) []string {
	const noticeable = 0.01
	whole := (&kspace.Scan{Coils: r.Image.Sets, Height: r.Image.Height, Width: r.Image.Width, Data: r.Image.Data}).Norm()
	first := (&kspace.Scan{Coils: 1, Height: r.Image.Height, Width: r.Image.Width, Data: r.Image.Set(0)}).Norm()
	if lacking := 1 - first*first/(whole*whole); lacking > noticeable {
		return []string{fmt.Sprintf("the object folds over, and the complex image holds one layer, which lacks %.0f%% of the energy; "+
			"--image shows both", 100*lacking)}
	}
	return nil
}

// mapsFor returns those to solve the nth picked slice with, or nil for the method to find its own.
// Off the grid they come from the job's calibration scan, and each slice of a multiband scan has its own.
func (v *volume) mapsFor(ctx context.Context, n int, data kspace.Measurement) (*kspace.Maps, error) {
	plane := slices.Max(v.planesOf(n))
	switch bands := len(v.file.Bands(plane)); {
	case v.maps != nil || !v.Method.UsesMaps:
	case bands > 0:
		const threshold, fold = 3e-4, 0.7 // as kgr-joint has them
		return coils.Estimate(ctx, data, coils.Options{Bands: bands, Threshold: threshold, Fold: fold})
	case v.file.OffGrid() && v.calibration != nil:
		reference, err := v.calibration.For(plane)
		if err != nil {
			return nil, err
		}
		return coils.Estimate(ctx, reference, coils.Options{Height: v.file.Height, Width: v.file.Width})
	}
	return v.maps.of(n)
}

// planesOf returns the picked planes of the nth picked slice: its frames, or itself.
func (v *volume) planesOf(n int) []int { return v.picked[n*max(1, v.frames):][:max(1, v.frames)] }
