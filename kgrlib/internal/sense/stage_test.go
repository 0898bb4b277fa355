package sense

import (
	"image"
	"testing"

	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/fft"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
)

func TestAStageGivesItsSamplesBackWhereverItPutsThem(t *testing.T) {
	_, inner := scantest.Head(2, 30, 27, 1.5)
	scan := kspace.New(2, 40, 33).Paste(inner, image.Pt(4, 7))
	for _, offset := range []image.Point{{}, {X: -16, Y: -20}, {X: 11, Y: 3}} {
		stage := NewStage(scan, fft.Grid{H: 35, W: 48}, offset)
		k := stage.KSpace(stage.Images(scan, nil))
		if d := ts.Distance(k.Data, scan.Data); d > 1e-6 || k.Region != scan.Region {
			t.Errorf("at %v: off by %g, in the region %v", offset, d, k.Region)
		}
	}
}
