package ndfile

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"strings"
)

// ReadNPZ opens the numeric arrays of a NumPy archive.
func ReadNPZ(r io.ReaderAt, size int64, spool *Spool) (arrays []*Array, err error) {
	archive, err := zip.NewReader(r, size)
	if err != nil {
		return nil, Malformed("is cut off, or is not a NumPy archive (%w)", err)
	}
	if len(archive.File) > MaxArrays {
		return nil, Unsupported("holds more than %d arrays; save the k-space on its own", MaxArrays)
	}
	for _, member := range archive.File {
		name, ok := strings.CutSuffix(member.Name, ".npy")
		if !ok {
			continue
		}
		head, err := member.Open()
		if err != nil || member.CompressedSize64 > uint64(size) || member.UncompressedSize64 > maxInflation*member.CompressedSize64 {
			return nil, Malformed("its array %q is damaged or claims an impossible size", name)
		}
		length := int64(member.UncompressedSize64)
		a, err := readNPY(name, head, length, spool.lazy(length, func() (io.Reader, error) { return member.Open() }))
		if errors.Is(err, ErrUnsupported) { // text or objects beside the scan
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("its array %q %w", name, err)
		}
		arrays = append(arrays, a)
	}
	return arrays, nil
}
