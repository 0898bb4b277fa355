package npy

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"strings"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// ReadArchive opens the numeric arrays of a NumPy archive.
func ReadArchive(r io.ReaderAt, size int64, spool *ndfile.Spool) (arrays []*ndfile.Array, err error) {
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return nil, ndfile.Malformed("is cut off, or is not a NumPy archive (%w)", err)
	}
	if len(archive.File) > ndfile.MaxArrays {
		return nil, ndfile.Unsupported("holds more than %d arrays; save the k-space on its own", ndfile.MaxArrays)
	}
	for _, member := range archive.File {
		name, ok := strings.CutSuffix(member.Name, ".npy")
		if !ok {
			continue
		}
		head, err := member.Open()
		if err != nil || member.CompressedSize64 > uint64(size) || member.UncompressedSize64 > ndfile.MaxInflation*member.CompressedSize64 {
			return nil, ndfile.Malformed("its array %q is damaged or claims an impossible size", name)
		}
		length := int64(member.UncompressedSize64)
		a, err := readNPY(name, head, length, spool.Lazy(length, func() (io.Reader, error) { return member.Open() }))
		if errors.Is(err, ndfile.ErrUnsupported) { // text or objects beside the scan
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("its array %q %w", name, err)
		}
		arrays = append(arrays, a)
	}
	return arrays, nil
}
