package sense

import (
	"image"
	"math"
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

func TestMissIsTheEnergyOfTheSamplesThatWereLeftOut(t *testing.T) {
	_, scan := scantest.Head(2, 30, 27, 1.5)
	stage := Padded(scan)
	kept, power, want := make([]float32, len(stage.Positions)), scan.Power(), 0.0
	var hidden []int
	for i, at := range stage.Positions {
		if kept[i] = 1; i%3 == 0 {
			kept[i], hidden, want = 0, append(hidden, i), want+power[at]
		}
	}
	if got := stage.Miss(stage.Images(scan, kept), scan, hidden); math.Abs(got/want-1) > 1e-5 {
		t.Errorf("got %v, want %v", got, want)
	}
}
