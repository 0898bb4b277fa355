package scanio

import (
	"cmp"
	"errors"
	"image"
	"math"
	"path"
	"slices"
	"strings"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/scanio/internal/hdf5"
	"example.com/kgr/kgrlib/scanio/internal/ismrmrd"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
	"example.com/kgr/kgrlib/scanio/internal/twix"
)

// measurements lists an ISMRMRD file's datasets of acquisitions, with dataset_2 before dataset_10.
func (f *File) measurements() (names []string) {
	for _, d := range f.hdf5.Datasets {
		if d.Kind == hdf5.Acquisitions {
			names = append(names, d.Name)
		}
	}
	stem := func(name string) string { return strings.TrimRight(path.Dir(name), "0123456789") }
	slices.SortFunc(names, func(a, b string) int {
		return cmp.Or(cmp.Compare(stem(a), stem(b)), len(a)-len(b), cmp.Compare(a, b))
	})
	return names
}

// openLast opens the measurement or group that is named, or else the last that has images. Adjustments come first.
func (f *File) openLast(all []string, o Options) (err error) {
	named := strings.Trim(o.Var, "/")
	request, err := o.request()
	if err != nil {
		return err
	}
	var groups []string
	for _, name := range all {
		if groups = append(groups, path.Dir(name)); named == name || named == path.Dir(name) {
			return f.openISMRMRD(name, request)
		}
	}
	if named != "" {
		return fault.Errorf("has no measurement %q; pass %s with one of %q", named, optionVar, groups)
	}
	for i, name := range slices.Backward(all) {
		if err = f.openISMRMRD(name, request); errors.Is(err, readouts.ErrNoImaging) {
			continue
		}
		if len(all) > 1 {
			f.note("variable", byHeader, "took %q, the last scan among the measurements %q; %s picks another",
				groups[i], groups, optionVar)
		}
		break
	}
	return err
}

func (f *File) openISMRMRD(name string, request readouts.Request) (err error) {
	if f.header, err = f.parseHeader(f.hdf5.Find(path.Join(path.Dir(name), "xml"), hdf5.Text)); err != nil {
		return err
	}
	scan, err := ismrmrd.Open(f.hdf5, f.hdf5.Find(name, hdf5.Acquisitions), f.header, request)
	if err != nil {
		return err
	}
	f.Format, f.Var = "ISMRMRD", name
	f.takeReadouts(scan)
	return nil
}

func (f *File) openSiemens(o Options) error {
	request, err := o.request()
	if err != nil {
		return err
	}
	scan, header, err := twix.Open(f.raw, f.raw.Size(), request)
	if err != nil {
		return err
	}
	f.header = header
	f.takeReadouts(scan)
	f.oversampled = f.oversampled && o.Domain != "kspace"
	return nil
}

func (f *File) takeReadouts(scan *readouts.Scan) {
	f.readouts, f.noise, f.warnings, f.readoutLast = scan, scan.Noise, scan.Warnings, true
	for _, d := range scan.Decisions {
		f.note(d.Subject, d.Evidence, "%s", d.Answer)
	}
	if scan.OffGrid != nil {
		return
	}
	scan.Array.Name = f.Var
	z, y, x := scan.Array.Shape[2], scan.Array.Shape[3], scan.Array.Shape[4]
	voxel, recon := f.header.Voxel(x, y), f.header.Recon
	view := image.Pt(pixels(recon.FovX, voxel[0]), pixels(recon.FovY, voxel[1]))
	if z > 1 {
		f.layout = layout{scan.Array, []string{axisSlice, axisCoil, axisY, axisX, axisReadout}}
		f.Voxel, f.View = [3]float64{voxel[2], voxel[1], voxel[0]}, [3]int{pixels(recon.FovZ, voxel[2]), view.Y, view.X}
		return
	}
	f.layout = layout{scan.Array, []string{axisSlice, axisCoil, axisNone, axisY, axisX}}
	f.Voxel, f.View, f.oversampled = [3]float64{voxel[1], voxel[0], voxel[2]}, [3]int{view.Y, view.X}, f.header.Oversampled()
}

// pixels counts those of some side in a field of view. It is zero if either is unknown.
func pixels(field, side float64) int {
	if n := math.Round(field / side); n >= 1 && n <= maxSide {
		return int(n)
	}
	return 0
}
