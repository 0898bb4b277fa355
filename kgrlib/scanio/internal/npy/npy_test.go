package npy

import (
	"archive/zip"
	"bytes"
	"errors"
	"slices"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

var sample = append(Header(">i2", []int{1, 3}), 0, 1, 0xff, 0xfe, 1, 0)

func TestAnArrayReadsTheSameAloneAndInAnArchive(t *testing.T) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	ts.Must(ts.Must(archive.Create("k.npy")).Write(sample))
	ts.OK(t, archive.Close())
	arrays := ts.Must(ReadArchive(bytes.NewReader(packed.Bytes()), int64(packed.Len()), &ndfile.Spool{}))
	for _, a := range append(arrays, ts.Must(Read(bytes.NewReader(sample), int64(len(sample))))) {
		if values, _, err := a.All(); err != nil || !slices.Equal(values, []complex64{1, -2, 256}) || !slices.Equal(a.Shape, []int{1, 3}) {
			t.Errorf("got %v in the shape %v: %v", values, a.Shape, err)
		}
	}
	if len(arrays) != 1 || arrays[0].Name != "k" || (len(sample)-6)%64 != 0 {
		t.Errorf("%d arrays, and a header of %d bytes", len(arrays), len(sample)-6)
	}
}

func TestEveryCutIsMalformed(t *testing.T) {
	for n := range sample {
		if _, err := Read(bytes.NewReader(sample[:n]), int64(n)); !errors.Is(err, ndfile.ErrMalformed) {
			t.Errorf("%d bytes: %v", n, err)
		}
	}
}
