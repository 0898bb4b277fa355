package metrics

import (
	"math"
	"slices"
	"testing"

	"example.com/kgr/kgrlib/kspace"
)

// The real scans' independent scores are checked in package study.
func TestFlatImages(t *testing.T) {
	flat := func(v float32) *kspace.Image {
		return &kspace.Image{Height: 8, Width: 9, Pix: slices.Repeat([]float32{v}, 72)}
	}
	s, err := CompareImages(flat(10), flat(9))
	if want := (2*0.9 + 1e-4) / (1.81 + 1e-4); err != nil || math.Abs(s.PSNR-20)+math.Abs(s.NMSE-0.01)+math.Abs(s.SSIM-want) > 1e-9 {
		t.Errorf("%v, %v", s, err)
	}
	if _, err := CompareImages(flat(0), flat(1)); err == nil {
		t.Error("a black reference was accepted")
	}
	if _, err := CompareImages(flat(1), kspace.NewImage(9, 8)); err == nil {
		t.Error("two sizes were accepted")
	}
}
