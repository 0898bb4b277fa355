package ismrmrd

import (
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestTheHeaderGivesVoxelsAndOversampling(t *testing.T) {
	h := ts.Must(ParseHeader(`<?xml version="1.0" encoding="ISO-8859-1"?><ismrmrdHeader><encoding>
		<encodedSpace><matrixSize><x>200</x><y>50</y></matrixSize><fieldOfView_mm><x>400</x><y>200</y><z>5</z></fieldOfView_mm></encodedSpace>
		<reconSpace><fieldOfView_mm><x>200</x></fieldOfView_mm></reconSpace></encoding></ismrmrdHeader>`))
	if got := h.Voxel(200, 50); got != [3]float64{2, 4, 5} || !h.Oversampled() {
		t.Errorf("got %v", got)
	}
	ts.Fails(t, ts.Err(ParseHeader("<ismrmrdHeader/>")), "no encoding")
}
