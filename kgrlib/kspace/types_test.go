package kspace_test

import (
	"math"
	"math/cmplx"
	"testing"

	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/linalg"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
)

func TestImagesAreTheCentredInverseTransform(t *testing.T) {
	scan := scantest.Noise(2, 9, 14, 1)
	images := scan.Images()
	want := ts.Centred(ts.Convert[complex128](scan.Coil(1)), 14, true)
	if d := ts.Distance(images.Coil(1), ts.Convert[complex64](want)) + ts.Distance(images.KSpace().Data, scan.Data); d > 1e-6 {
		t.Errorf("off by %g", d)
	}
}

func TestResizedMapsKeepTheirPlaceInTheFieldOfView(t *testing.T) {
	wave := func(height, width int) *kspace.Maps {
		m := kspace.NewMaps(2, 2, height, width)
		for i := range m.Data {
			y, x := float64(i/width%height-height/2)/float64(height), float64(i%width-width/2)/float64(width)
			m.Data[i] = complex64(cmplx.Rect(float64(1+i/(height*width)), 2*math.Pi*(y-2*x)))
		}
		return m
	}
	for _, size := range [][2]int{{64, 96}, {31, 45}} {
		if d := ts.Distance(wave(41, 60).Resized(size[0], size[1]).Data, wave(size[0], size[1]).Data); d > 1e-4 {
			t.Errorf("%v: off by %g", size, d)
		}
	}
}

func TestMapsCheck(t *testing.T) {
	nan := &kspace.Maps{Sets: 1, Coils: 1, Height: 1, Width: 1, Data: []complex64{complex64(cmplx.NaN())}}
	for want, m := range map[string]*kspace.Maps{
		"no sensitivity maps": nil, "do not make maps": {Sets: 1, Coils: 2, Height: 3, Width: 4},
		"3 sets": kspace.NewMaps(3, 1, 2, 2), "NaN": nan, "zero everywhere": kspace.NewMaps(1, 2, 3, 4),
	} {
		ts.Fails(t, m.Check(), want)
	}
}

func TestAcquisitionKeepsCalibrationApartAndSharesIt(t *testing.T) {
	first, second, other, lines := scantest.Noise(2, 8, 8, 1), scantest.Noise(2, 8, 8, 2), scantest.Noise(2, 8, 8, 3), scantest.Noise(2, 8, 8, 4)
	a := &kspace.Acquisition{
		Data:        map[kspace.Index]kspace.Measurement{{}: first, {Frame: 2}: second, {Slice: 1}: other},
		Calibration: map[kspace.Index]*kspace.Scan{{}: lines},
		Noise:       []complex128{1, 0, 0, 4},
	}
	ts.OK(t, a.Check())
	if slices, frames := a.Size(); slices != 2 || frames != 3 {
		t.Errorf("%d slices and %d frames", slices, frames)
	}
	got := ts.Must(a.At(kspace.Index{Frame: 2})).(*kspace.Scan)
	if got.Data[0] != second.Data[0] || linalg.NoiseLevel(got.Noise) != math.Sqrt(2.5) || second.Noise != nil {
		t.Errorf("frame 2 has the wrong samples, or the noise %v", got.Noise)
	}
	for at, want := range map[kspace.Index]*kspace.Scan{{}: lines, {Frame: 2}: lines, {Slice: 1}: other} {
		if ts.Must(a.Reference(at)).Values()[0] != want.Data[0] {
			t.Errorf("%+v has the wrong reference", at)
		}
	}
	ts.Fails(t, ts.Err(a.At(kspace.Index{Frame: 1})), "no frame 1 of slice 0")
	a.Calibration[kspace.Index{}] = scantest.Noise(2, 8, 9, 1)
	ts.Fails(t, a.Check(), "differ in their coils or grid")
}
