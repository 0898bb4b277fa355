package ismrmrd

import (
	"slices"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/hdf5"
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

func TestPlacesCountSlicesAndFramesFromZero(t *testing.T) {
	keys := []hdf5.Index{{Slice: 7, Contrast: 1}, {Slice: 3, Contrast: 1}, {Slice: 7, Repetition: 4}, {Slice: 3, Contrast: 2}}
	slices.SortFunc(keys, compareFrames)
	if got := places(keys); !slices.Equal(got, []kspace.Index{{}, {Slice: 1}, {Frame: 1}, {Slice: 1, Frame: 2}}) {
		t.Errorf("got %v", got)
	}
}
