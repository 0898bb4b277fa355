package pipeline

import (
	"context"
	"fmt"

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

// calibratedMaps estimates the maps of off-grid samples from the job's Cartesian reference scan.
func (j *Job) calibratedMaps(ctx context.Context, samples *kspace.Samples) (*kspace.Maps, error) {
	if !j.Method.UsesMaps {
		return nil, fmt.Errorf("with --traj, %s has no use for --calibration; choose a method with maps, such as kgr-joint", j.Method.Name)
	}
	reference, err := scanio.Read(j.Calibration, scanio.Options{})
	if err != nil {
		return nil, err
	}
	s := coils.Defaults()
	s.Height, s.Width = samples.Height, samples.Width
	maps, err := coils.Estimate(ctx, reference, s)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.Calibration, err)
	}
	return maps, nil
}
