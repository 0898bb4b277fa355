package mat

import (
	"bytes"
	"slices"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

func TestAFrameWithItsPlanesReadsBack(t *testing.T) {
	before := ts.Must(Frame("signal", []int{3, 1}, true))
	file := slices.Concat(before[0], ndfile.Pack([]float32{1, 2, 3, 0}), before[1], ndfile.Pack([]float32{-1, -2, -3, 0}))
	a := ts.Must(Read(bytes.NewReader(file), int64(len(file)), &ndfile.Spool{}))[0]
	if values, _, err := a.All(); err != nil || a.Name != "signal" || !slices.Equal(values, []complex64{1 - 1i, 2 - 2i, 3 - 3i}) {
		t.Errorf("%q holds %v: %v", a.Name, values, err)
	}
	ts.Fails(t, ts.Err(Read(bytes.NewReader(file), int64(len(file)-9), &ndfile.Spool{})), "cut off")
	ts.Fails(t, ts.Err(Frame("k", []int{1 << 14, 1 << 14}, true)), "at most 2 GB")
}
