package data_test

import (
	"math"
	"testing"

	"example.com/kgr/data"
	"gonum.org/v1/gonum/cmplxs"
)

func TestAVolumePassesThroughTheHeadsSlice(t *testing.T) {
	o := data.HeadOptions{Coils: 2, Height: 96, Width: 80, Noise: -1}
	var slice []complex128
	for _, z := range data.Simulate(o).Data {
		slice = append(slice, complex128(z))
	}
	var unlike []float64
	for _, plane := range data.Volume(o, 5) {
		var values []complex128
		for _, z := range plane.Data {
			values = append(values, complex128(z))
		}
		unlike = append(unlike, 1-math.Abs(real(cmplxs.Dot(values, slice)))/plane.Norm()/cmplxs.Norm(slice, 2))
	}
	if !(unlike[2] < 1e-6 && unlike[1] > 1e-4 && unlike[0] > unlike[1] && unlike[4] > unlike[3]) {
		t.Errorf("the planes differ from the slice by %.2g", unlike)
	}
}
