package cfl

import (
	"bytes"
	"slices"
	"testing"

	"example.com/kgr/internal/guard"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

func TestHeadersInAnyDialect(t *testing.T) {
	data := ndfile.Pack([]complex64{1, 2i, 3, 4i, 5, 6i})
	for _, header := range []string{string(Header([]int{2, 3})), "2 3", "\ufeff# Command\r\nscale 2\r\n# Dimensions\r\n2\t3 1 \r\n"} {
		a := ts.Must(Read(header, bytes.NewReader(data), int64(len(data))))
		values, strides, err := a.All()
		if err != nil || len(a.Shape) != Rank || values[strides[0]+2*strides[1]] != 6i || values[strides[1]] != 3 {
			t.Errorf("%q gives %v: %v", header, values, err)
		}
	}
	ts.Fails(t, ts.Err(Read("2 4", bytes.NewReader(data), int64(len(data)))), "need 64 bytes, and it has 48")
}

func TestPartsNamesBothFiles(t *testing.T) {
	if got := guard.Parts("a.hdr"); !slices.Equal(got, []string{"a.cfl", "a.hdr"}) || len(guard.Parts("a.npy")) != 1 {
		t.Errorf("got %v", got)
	}
}
