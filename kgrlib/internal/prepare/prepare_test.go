package prepare

import (
	"image"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/internal/inspect"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

func TestFinishUndoesThePreparation(t *testing.T) {
	full, scan := scantest.Head(12, 40, 36, 2)
	clear(full.Coil(3))
	clear(scan.Coil(3))
	in := ts.Must(New(scan, 8))
	k := in.Finish(in.Reduce(full))
	scantest.KeepsMeasured(t, scan, k)
	if d := ts.Distance(k.Data, full.Data); d > 0.02 ||
		in.Scan().Coils != 8 || len(in.Notes) != 2 || !slices.Equal(inspect.Dead(k), []int{3}) {
		t.Errorf("off by %g, with the notes %q", d, in.Notes)
	}
}

func TestWithMirrorWidensOnlyAPartialFourierScan(t *testing.T) {
	full, _ := scantest.Head(2, 64, 48, 2)
	if _, widened := WithMirror(full); widened {
		t.Error("a whole scan was widened")
	}
	wide, _ := WithMirror(full.Paste(full.Crop(image.Rect(0, 4, 48, 40)), image.Pt(0, 4)))
	if got := wide.(*kspace.Scan); got.Region != image.Rect(0, 4, 48, 61) || got.Mask.Count() != 36*48 {
		t.Errorf("the region is %v", got.Region)
	}
}

func TestLinesTellsRowsFromScatteredSamples(t *testing.T) {
	full, scattered := scantest.Head(2, 64, 48, 3)
	rows := ts.Must(full.Undersample(ts.Must(sampling.New(64, 48, sampling.Options{Kind: sampling.Uniform, Accel: 2}))))
	if Lines(scattered) != Scattered || Lines(rows) != Rows {
		t.Errorf("got %v and %v", Lines(scattered), Lines(rows))
	}
}
