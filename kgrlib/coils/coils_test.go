package coils

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
)

func TestWhitening(t *testing.T) {
	s := mix(scantest.Noise(2, 200, 200, 1), []complex128{3, 0, 2i, 0.1, 0, 0}, 2, 3) // the third coil is dead
	white := ts.Must(whitening(ts.Must(s.NoiseCovariance())))
	w := white.Apply(s)
	for i, z := range w.Covariance() {
		if w.Coils != 2 || cmplx.Abs(z-[]complex128{1, 0, 0, 1}[i]) > 0.06 {
			t.Fatalf("%d coils, covariance entry %d is %v", w.Coils, i, z)
		}
	}
	if d := ts.Distance(white.Undo(w).Data, s.Data); d > 1e-6 {
		t.Errorf("Undo is off by %g", d)
	}
}

func TestCompressionKeepsWhatItSays(t *testing.T) {
	full, _ := scantest.Head(12, 48, 40, 2)
	c := ts.Must(Compression(full, 4))
	lost := math.Pow(ts.Distance(c.Undo(c.Apply(full)).Data, full.Data), 2)
	if math.Abs(1-lost-c.Kept) > 1e-5 || c.Kept < 0.9 {
		t.Errorf("it says %v and loses %v", c.Kept, lost)
	}
}

func TestMapsExplainTheCoilImages(t *testing.T) {
	full := data.Simulate(data.HeadOptions{Height: 75, Width: 62, Noise: -1})
	maps, images := ts.Must(ESPIRiT(t.Context(), full))[0], full.IFFT()
	set := &kspace.Maps{Sets: 1, Coils: full.Coils, Height: 75, Width: 62, Data: maps.Sensitivity.Data}
	combined := ts.Must(Image(full, set))
	model := maps.Sensitivity.Clone()
	for i := range model.Data {
		model.Data[i] *= combined.Data[i%len(combined.Data)]
	}
	if d, middle := ts.Distance(model.Data, images.Data), maps.Eigenvalue.Pix[37*62+31]; d > 0.02 || middle < 0.98 || middle > 1.001 {
		t.Errorf("the model is off by %g; eigenvalue %v", d, middle)
	}
	bare := ts.Must(full.Undersample(ts.Must(sampling.New(75, 62, sampling.Options{Centre: sampling.NoCentre}))))
	if _, err := ESPIRiT(t.Context(), bare); err == nil || !strings.Contains(err.Error(), "fully sampled centre") {
		t.Errorf("without a centre: %v", err)
	}
}

func TestLimitOfReadsTheCountOfCoils(t *testing.T) {
	for count, want := range map[int]Limit{0: {Above: 20}, -1: {}, 8: {8, 8}} {
		if got := LimitOf(count); got != want {
			t.Errorf("%d gives %+v, want %+v", count, got, want)
		}
	}
}
