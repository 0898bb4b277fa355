package nifti

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"io"
	"math"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

const headerSize = 348

// Read opens a little-endian NIfTI-1 volume, which may be compressed, as (first axis, second axis, third axis).
func Read(r io.Reader, compressed bool) (*ndfile.Array, error) {
	damaged := ndfile.Malformed("is cut off, or is not a little-endian NIfTI-1 volume of three axes")
	if compressed {
		var err error
		if r, err = gzip.NewReader(r); err != nil {
			return nil, damaged
		}
	}
	h, le := make([]byte, headerSize), binary.LittleEndian
	if _, err := io.ReadFull(r, h); err != nil || le.Uint32(h) != headerSize {
		return nil, damaged
	}
	float := func(at int) float32 { return math.Float32frombits(le.Uint32(h[at:])) }
	shape := []int{1, 1, 1}
	for axis := range min(7, int(le.Uint16(h[40:]))) {
		if n := int(le.Uint16(h[42+2*axis:])); axis < len(shape) {
			shape[axis] = n
		} else if n > 1 {
			return nil, damaged
		}
	}
	number := func(kind byte, size int) ndfile.Number { return ndfile.Number{Kind: kind, Size: size, Order: le} }
	plane, known := map[uint16]ndfile.Plane{
		2: {Number: number('u', 1)}, 4: {Number: number('i', 2)}, 512: {Number: number('u', 2)},
		16: {Number: number('f', 4)}, 64: {Number: number('f', 8)}, 32: {Number: number('f', 4), Paired: true},
	}[le.Uint16(h[70:])]
	count, offset, slope := shape[0]*shape[1]*shape[2], float(108), float(112)
	if !known || count > ndfile.MaxBlock || !(offset >= headerSize && offset < 1<<24) {
		return nil, damaged
	}
	if math.Abs(float64(slope)) > 0 && (slope != 1 || float(116) != 0) {
		return nil, ndfile.Unsupported("stores scaled values; save it as float32")
	}
	plane.Offset = int64(offset) - headerSize
	need := plane.Offset + int64(count*plane.Width())
	content, err := io.ReadAll(io.LimitReader(r, need))
	if err != nil || int64(len(content)) < need {
		return nil, damaged
	}
	plane.ReaderAt = bytes.NewReader(content)
	a := ndfile.Dense("", shape, true, func() ([]ndfile.Plane, error) { return []ndfile.Plane{plane}, nil })
	a.Complex = plane.Paired
	return a, nil
}
