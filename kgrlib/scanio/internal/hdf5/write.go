package hdf5

import (
	"math"
	"slices"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// Magic starts an HDF5 file, perhaps after a user block.
const Magic = "\x89HDF\r\n\x1a\n"

// Header starts an HDF5 file whose one dataset is the C-ordered float32
// array that follows. It is written by hand, so that output needs no library
// and holds no time stamps.
func Header(name string, shape []int) []byte {
	const undefined, rootAt, datasetAt, dataAt = uint64(math.MaxUint64), 96, 512, 1024
	n, _ := ndfile.Len(shape)
	message := func(kind uint16, body ...any) []byte {
		b := ndfile.Pack(body...)
		b = append(b, make([]byte, -len(b)&7)...)
		return append(ndfile.Pack(kind, uint16(len(b)), uint32(0)), b...)
	}
	object := func(messages ...[]byte) []byte {
		body := slices.Concat(messages...)
		return append(ndfile.Pack(uint16(1), uint16(len(messages)), uint32(1), uint32(len(body)), uint32(0)), body...)
	}
	sides := make([]uint64, len(shape))
	for i, side := range shape {
		sides[i] = uint64(side)
	}
	h := make([]byte, dataAt)
	copy(h, ndfile.Pack([]byte(Magic), []byte{0, 0, 0, 0, 0, 8, 8, 0}, [2]uint16{4, 16}, uint32(0), // superblock, version 0
		[4]uint64{0, undefined, uint64(dataAt + 4*n), undefined}, [2]uint64{0, rootAt}))
	copy(h[rootAt:], object(
		message(2, uint16(0), undefined, undefined),                                 // link info
		message(10, uint16(0)),                                                      // group info
		message(6, []byte{1, 0, byte(len(name))}, []byte(name), uint64(datasetAt)))) // link
	copy(h[datasetAt:], object(
		message(1, []byte{1, byte(len(shape)), 0, 0, 0, 0, 0, 0}, sides),                                      // dataspace
		message(3, []byte{0x11, 0x20, 31, 0}, uint32(4), [2]uint16{0, 32}, []byte{23, 8, 0, 23}, uint32(127)), // IEEE float32
		message(8, []byte{3, 1}, uint64(dataAt), uint64(4*n))))                                                // contiguous layout
	return h
}
