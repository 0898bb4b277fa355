package ndfile

import (
	"encoding/binary"
	"math"
	"slices"
)

// pack lays fixed-size values out in little-endian order.
func pack(values ...any) (b []byte) {
	for _, v := range values {
		var err error
		if b, err = binary.Append(b, binary.LittleEndian, v); err != nil {
			panic(err) // only a value without a fixed size fails
		}
	}
	return b
}

// NIfTIHeader starts a NIfTI-1 volume of float32 with the first axis fastest.
// A voxel side of zero is unknown, and is written as 1 with no unit.
func NIfTIHeader(shape [3]int, voxel [3]float64) []byte {
	const float32Code, millimetre = 16, 2
	h := make([]byte, 352)
	copy(h, pack(int32(348)))
	copy(h[40:], pack([8]int16{3, int16(shape[0]), int16(shape[1]), int16(shape[2]), 1, 1, 1, 1}))
	copy(h[70:], pack([2]int16{float32Code, 32}))
	sides := [8]float32{1, 1, 1, 1, 1, 1, 1, 1}
	for i, side := range voxel {
		if side > 0 {
			sides[i+1], h[123] = float32(side), millimetre
		}
	}
	copy(h[76:], pack(sides, float32(len(h)), float32(1))) // then the data's offset and slope
	copy(h[344:], "n+1")
	return h
}

// HDF5Magic starts an HDF5 file, perhaps after a user block.
const HDF5Magic = "\x89HDF\r\n\x1a\n"

// HDF5Header starts an HDF5 file whose one dataset is the C-ordered float32
// array that follows. It is written by hand, so that output needs no library
// and holds no time stamps.
func HDF5Header(name string, shape []int) []byte {
	const undefined, rootAt, datasetAt, dataAt = uint64(math.MaxUint64), 96, 512, 1024
	n, _ := Len(shape)
	message := func(kind uint16, body ...any) []byte {
		b := pack(body...)
		b = append(b, make([]byte, -len(b)&7)...)
		return append(pack(kind, uint16(len(b)), uint32(0)), b...)
	}
	object := func(messages ...[]byte) []byte {
		body := slices.Concat(messages...)
		return append(pack(uint16(1), uint16(len(messages)), uint32(1), uint32(len(body)), uint32(0)), body...)
	}
	sides := make([]uint64, len(shape))
	for i, side := range shape {
		sides[i] = uint64(side)
	}
	h := make([]byte, dataAt)
	copy(h, pack([]byte(HDF5Magic), []byte{0, 0, 0, 0, 0, 8, 8, 0}, [2]uint16{4, 16}, uint32(0), // superblock, version 0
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
