package holdout

import (
	"image"
	"math"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

func TestSplitDividesTheSamplesAndSparesTheCentre(t *testing.T) {
	_, scan := scantest.Head(2, 96, 96, 2)
	rest, held := Split(scan, 0.2, 1)
	outside := float64(scan.Mask.Count() - 24*24)
	if share := float64(held.Mask.Count()) / outside; math.Abs(share-0.2) > 0.02 || !rest.Mask.Covers(image.Rect(36, 36, 60, 60)) {
		t.Errorf("a share of %.3f is hidden, or some of the centre", share)
	}
	for i, z := range scan.Data {
		if rest.Data[i]+held.Data[i] != z || rest.Data[i]*held.Data[i] != 0 {
			t.Fatalf("sample %d is in both parts, or in neither", i)
		}
	}
	if rest, held := Split(scan, 0, 1); rest != scan || held != nil || Hide(scan, 0, 1) != nil {
		t.Error("a share of 0 hides samples")
	}
	if !slices.Equal(Hide(scan, 0.2, 1), held.Mask.On) {
		t.Error("Hide and Split differ")
	}
}

func TestGapsHideRunsOfALine(t *testing.T) {
	full, _ := scantest.Head(2, 96, 96, 2)
	_, held := Gaps(ts.Must(full.Undersample(ts.Must(sampling.New(96, 96, sampling.Options{Kind: sampling.Uniform, Accel: 2})))), 0.2, 1)
	for i, on := range held.Mask.On {
		if outside := i%96 < 32 || i%96 >= 64; outside && on != held.Mask.On[i-i%16] {
			t.Fatalf("position %d breaks its run", i)
		}
	}
}

func TestFromCentreKeepsEachSampleWithItsPoint(t *testing.T) {
	s := &kspace.Samples{Coils: 2, Height: 8, Width: 8, Points: []kspace.Point{{Y: 0, X: 4}, {Y: 4, X: 4}, {Y: 4, X: 6}}, Data: []complex64{1, 2, 3, 4, 5, 6}}
	got := FromCentre(s)
	if !slices.Equal(got.Data, []complex64{2, 3, 1, 5, 6, 4}) || got.Points[2] != s.Points[0] || s.Points[0].Y != 0 {
		t.Errorf("got %+v", got)
	}
}
