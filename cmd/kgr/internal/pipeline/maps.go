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
	scan, err := v.read(i)
	if err != nil {
		return nil //nolint:nilerr // it is reported in that slice's turn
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

// calibratedMaps estimates the maps of one slice of off-grid samples from the job's Cartesian calibration scan.
func (j *Job) calibratedMaps(ctx context.Context, slice int, l scanio.Layout) (*kspace.Maps, error) {
	if !j.Method.UsesMaps {
		return nil, fmt.Errorf("with --traj, %s has no use for --calibration; choose a method with maps, such as kgr-joint", j.Method.Name)
	}
	file, err := scanio.OpenCalibration(j.Calibration, l.Coils, []int{1, l.Slices})
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reference, err := file.Slice(min(slice, file.Slices-1))
	if err != nil {
		return nil, err
	}
	maps, err := coils.Estimate(ctx, reference, coils.Options{Height: l.Height, Width: l.Width})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.Calibration, err)
	}
	return maps, nil
}
