package espirit

import (
	"image"
	"math"
	"math/cmplx"
	"testing"

	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/fft"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

// folded returns a head in a field of view that is too short for it.
func folded() *kspace.Scan {
	full, _ := scantest.Head(6, 96, 64, 2)
	tall, short := full.Images(), kspace.NewCoilImages(6, 64, 64)
	for i, z := range tall.Data {
		short.Coil(i / (96 * 64))[(i/64%96+48)%64*64+i%64] += z
	}
	return short.KSpace()
}

func TestSkippingTheSecondSetChangesNothing(t *testing.T) {
	patch, g, fade := ts.Must(Patch(t.Context(), folded())), fft.Grid{H: 64, W: 64}, Fade{From: 0.8, Span: 0.1}
	fast, plain := ts.Must(Estimate(t.Context(), patch, g, 2, 1e-3, fade)), ts.Must(Estimate(t.Context(), patch, g, 2, 1e-3, Fade{}))
	plain.fadeSecond(fade)
	skipped := 0
	for _, value := range fast.Values[1] {
		if value == 0 {
			skipped++
		}
	}
	if d := ts.Distance(sense.Export(g, fast.Sets).Set(1).Data, sense.Export(g, plain.Sets).Set(1).Data); d != 0 || skipped == 0 {
		t.Errorf("off by %g, with %d pixels skipped", d, skipped)
	}
}

func TestAGriddedPatchIsTheCentreOfKSpace(t *testing.T) {
	full, _ := scantest.Head(3, 48, 40, 2)
	got := ts.Must(Patch(t.Context(), ts.Must(sampling.Spokes(full, 70))))
	if d := ts.Distance(got.Data, full.Crop(Around(image.Pt(20, 24), Side)).Data); d > 0.01 {
		t.Errorf("off by %g", d)
	}
}

func TestMixedGivesOrthogonalSetsOfTheRightLengths(t *testing.T) {
	m := &kspace.Maps{Sets: 2, Coils: 2, Height: 1, Width: 2, Data: []complex64{3, 0, 4i, 0, 0, 1, 2.5, 1}}
	got := Mixed(m, func(s *kspace.Scan) *kspace.Scan { return s })
	if d := ts.Distance(got.Data, []complex64{0.6, 0, 0.8i, 0, 0.4i, 0, 0.3, 0}); d > 1e-6 {
		t.Errorf("got %v", got.Data)
	}
}

func TestRephaseForgetsThePhaseThatMapsCameWith(t *testing.T) {
	full, _ := scantest.Head(4, 32, 32, 2)
	a := &kspace.Maps{Sets: 1, Coils: 4, Height: 32, Width: 32, Data: ts.Random(4*32*32, 1)}
	b := a.Clone()
	for i := range b.Data {
		b.Data[i] *= complex64(cmplx.Rect(1, math.Sqrt(float64(i%1024))))
	}
	ts.OK(t, Rephase(a, full))
	ts.OK(t, Rephase(b, full.Scaled(-2)))
	if d := ts.Distance(b.Data, a.Data); d > 1e-4 {
		t.Errorf("they differ by %g", d)
	}
}
