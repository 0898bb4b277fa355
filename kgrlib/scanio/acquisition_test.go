package scanio

import (
	"os"
	"path/filepath"
	"testing"

	"example.com/kgr/internal/home"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/npy"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

func TestSlicesAndFramesKeepTheirNames(t *testing.T) {
	const plane = 2 * 8 * 9
	dir, values := t.TempDir(), ts.Random(6*plane, 1)
	bart := []int{8, 9, 1, 2, 1, 3, 1, 1, 1, 1, 1, 1, 1, 2}
	for name, content := range map[string][]byte{
		"a.npy": append(npy.Header("<c8", []int{2, 3, 2, 8, 9}), readouts.BytesOf(values)...),
		"a.cfl": readouts.BytesOf(values), "a.hdr": cfl.Header(bart),
	} {
		ts.OK(t, os.WriteFile(filepath.Join(dir, name), content, 0o666))
	}
	for _, c := range []struct {
		name, axes string
		fifth      kspace.Index // the place of the fifth plane in storage
	}{
		{"a.npy", "slice,frame,coil,ky,kx", kspace.Index{Slice: 1, Frame: 1}},
		{"a.npy", "frame,slice,coil,ky,kx", kspace.Index{Slice: 1, Frame: 1}},
		{"a.npy", "frame,frame,coil,ky,kx", kspace.Index{Frame: 4}},
		{"a.cfl", "", kspace.Index{Slice: 1, Frame: 1}},
		{"a.cfl", "ky,kx,coil,slice,slice", kspace.Index{Slice: 4}},
	} {
		f := ts.Must(Open(filepath.Join(dir, c.name), Options{Axes: c.axes, Domain: "kspace"}))
		a := ts.Must(f.Acquisition(c.fifth.Slice))
		if got := ts.Must(a.At(c.fifth)).Values()[0]; got != values[4*plane] || f.Slices != 6 || f.Index(4) != c.fifth {
			t.Errorf("%s as %q: the fifth plane is %+v", c.name, c.axes, f.Index(4))
		}
		if last := f.Index(5); c.axes == "frame,slice,coil,ky,kx" != (last == kspace.Index{Slice: 2, Frame: 1}) {
			t.Errorf("%s as %q: the last plane is %+v", c.name, c.axes, last)
		}
		ts.Fails(t, ts.Err(f.Acquisition(9)), "has no slice 9")
		ts.OK(t, f.Close())
	}
}

func TestISMRMRDsCalibrationLinesAreKeptApart(t *testing.T) {
	ts.Need(t, "libhdf5", ts.Err(home.HDF5()))
	dir := t.TempDir()
	ts.Run(t, dir, "ismrmrd_generate_cartesian_shepp_logan", "-m", "32", "-c", "4", "-a", "2", "-w", "12", "-C", "-o", "a.h5")
	f := ts.Must(Open(filepath.Join(dir, "a.h5"), Options{}))
	defer f.Close()
	a := ts.Must(f.Acquisition())
	ts.OK(t, a.Check())
	if slices, frames := a.Size(); slices != 1 || frames != 2 || a.Noise == nil || a.Geometry.Voxel != f.Voxel {
		t.Fatalf("%d slices and %d frames; noise %v", slices, frames, a.Noise)
	}
	for frame := range 2 {
		data, lines := a.Data[kspace.Index{Frame: frame}].(*kspace.Scan), a.Calibration[kspace.Index{Frame: frame}]
		for y := range 32 {
			imaging, calibrating := data.Measured().On[y*32+16], lines.Measured().On[y*32+16]
			if imaging != (y%2 == frame) || calibrating != (y >= 10 && y < 22) {
				t.Errorf("frame %d, line %d: data %v, calibration %v", frame, y, imaging, calibrating)
			}
		}
		both := lines.Clone()
		if both.Restore(data); ts.Distance(both.Data, ts.Must(f.Slice(frame)).Data) > 1e-6 {
			t.Errorf("frame %d: together they are not what Slice gives", frame)
		}
	}
}
