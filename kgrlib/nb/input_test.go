package nb

import (
	"image"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/relax"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

var small = data.HeadOptions{Coils: 3, Height: 40, Width: 36}

// inScratch works in an empty folder, with series.npy of three echoes and slice.npy of the first.
func inScratch(t *testing.T) (echoes []*kspace.Scan) {
	t.Chdir(t.TempDir())
	t.Setenv("KGR_CACHE", t.TempDir())
	echoes = data.Echoes(small, data.EchoTimes(3))
	ts.OK(t, scanio.Write("series.npy", echoes...))
	ts.OK(t, scanio.Write("slice.npy", echoes[0]))
	return echoes
}

func same(a, b *kspace.Scan) bool { return a.Minus(b).Norm() <= 1e-5*a.Norm() }

func TestAFullScanGetsItsMaskAndAnyOtherStaysAsItIs(t *testing.T) {
	echoes, mask := inScratch(t), sampling.Options{Accel: 2}
	full, scan := ts.Must(Input{Path: "series.npy", Frame: 2, Mask: mask}.readSlice(nil)).Pair()
	if !same(full, echoes[2]) || scan.Measured().Acceleration() != 2 {
		t.Errorf("it is another frame, or R is %g", scan.Measured().Acceleration())
	}
	ts.OK(t, scanio.Write("part.npy", scan))
	d := ts.Must(Input{Path: "part.npy"}.readSlice(nil))
	if d.Full != nil || !same(d.Plain()[0], scan) || !strings.Contains(d.Score(scan), "no score") {
		t.Error("an undersampled scan was masked again, or taken for the truth")
	}
	SaveRadial(".")
	radial := Input{Path: "radial.dat", Read: scanio.Options{Trajectory: "radial-trajectory.npy"}}
	if _, offGrid := ts.Must(radial.readSlice(nil)).Measured[0].(*kspace.Samples); !offGrid {
		t.Error("spokes were not read as samples")
	}
	radial.MaskFile = "mask.npy"
	ts.Fails(t, ts.Err(radial.readSlice(nil)), "leave out MaskFile")
}

func TestEachFrameGetsItsOwnMaskAndNeverTheExamplesTimes(t *testing.T) {
	inScratch(t)
	masks := ts.Must(sampling.Series(small.Height, small.Width, 3, sampling.Options{Accel: 2}))
	ts.OK(t, scanio.WriteMask("masks.npy", masks...))
	d := ts.Must(Input{Path: "series.npy", MaskFile: "masks.npy"}.readSeries(small))
	last := ts.Must(Input{Path: "series.npy", MaskFile: "masks.npy", Frame: 2}.readSlice(nil))
	for frame, scan := range onGrid(slices.Concat(d.Measured, last.Measured)) {
		if !slices.Equal(scan.Measured().On, masks[min(frame, 2)].On) {
			t.Errorf("image %d has another's mask", frame)
		}
	}
	example := ts.Must(Input{Mask: sampling.Options{Accel: 2}}.readSeries(small))
	if d.Times != nil || example.Times == nil {
		t.Errorf("the file has the times %v, and the example %v", d.Times, example.Times)
	}
	ts.Fails(t, ts.Err(Input{Path: "slice.npy", MaskFile: "masks.npy"}.readSlice(nil)), "holds 3 masks")
	ts.Fails(t, ts.Err(Input{Path: "series.npy", Times: []float64{1, 2}}.readSeries(small)), "2 times for 3 frames")
	recovery := Input{Path: "series.npy", Model: relax.T1, Times: []float64{1, 2, 3}}
	ts.Fails(t, ts.Err(recovery.readSeries(small)), "needs 4 different times")
}

func TestAVolumeGivesThePlanesAroundItsSlice(t *testing.T) {
	inScratch(t)
	planes := data.Volume(small, 20)
	ts.OK(t, scanio.Write("planes.npy", planes...))
	in := Input{Path: "planes.npy", Read: scanio.Options{Axes: "slice,coil,ky,kx"}, Mask: sampling.Options{Accel: 2}}
	for slice, first := range map[int]int{0: 0, 10: 3, 19: 6} {
		in.Slice = &slice
		if d := ts.Must(in.readVolume(small)); len(d.Full) != 14 || !same(d.Full[0], planes[first]) {
			t.Errorf("slice %d gives the planes %v", slice, d.Numbers)
		}
	}
	in.Read.Axes, in.Slice = "readout,coil,ky,kx", nil
	d := ts.Must(in.readVolume(small))
	ts.OK(t, d.save("volume.nii", d.Full))
	if saved := ts.Must(scanio.ReadStack("volume.nii")); len(saved.Images) != 14 {
		t.Errorf("%d planes are saved", len(saved.Images))
	}
}

func TestAFileThatDoesNotSuitIsToldWhatIsNeeded(t *testing.T) {
	echoes := inScratch(t)
	mask := ts.Must(sampling.New(small.Height, small.Width, sampling.Options{Accel: 2}))
	ts.OK(t, scanio.Write("part.npy", ts.Must(echoes[0].Undersample(mask))))
	slice := Input{Path: "slice.npy"}
	ts.Fails(t, ts.Err(slice.readSeries(small)), "slice.npy: has no frames, and this notebook needs a series")
	ts.Fails(t, ts.Err(slice.readVolume(small)), "needs a 3-D scan")
	ts.Fails(t, ts.Err(Input{Path: "series.npy"}.readVolume(small)), "needs a 3-D scan")
	ts.Fails(t, ts.Err(Input{Path: "*.npy"}.readScans(1, small)), "part.npy: is not a fully sampled scan")
	ts.Fails(t, ts.Err(Input{Path: "*.h5"}.readScans(1, small)), "no such file")
	ts.Fails(t, ts.Err(Input{Path: "slice.npy", Slice: new(1)}.readSlice(nil)), "has no slice 1")
	ts.Fails(t, ts.Err(Input{Path: "series.npy", Frame: 3}.readSlice(nil)), "has no frame 3")
	if sources := ts.Must(Input{Path: "s*.npy"}.readScans(1, small)).Sources(); len(sources) != 2 {
		t.Errorf("a pattern gives %d scans", len(sources))
	}
}

func TestWithinKeepsTheCentreOfKSpace(t *testing.T) {
	echoes := inScratch(t)
	d := ts.Must(Input{Path: "slice.npy"}.readSlice(nil))
	full, scan := d.Within(24).Pair()
	if !same(full, echoes[0].Crop(image.Rect(6, 8, 30, 32))) || scan.Height != 24 || d.Full[0].Height != small.Height {
		t.Errorf("it keeps %v and %v, and leaves %v", full, scan, d.Full[0])
	}
	if got := Around(image.Pt(1, 9), 6, image.Rect(0, 0, 4, 10)); got != image.Rect(0, 4, 4, 10) {
		t.Errorf("a square at the edge is %v", got)
	}
}
