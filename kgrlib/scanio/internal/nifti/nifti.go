// Package nifti writes and reads NIfTI-1 volumes.
package nifti

import (
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"gonum.org/v1/gonum/floats"
)

// Type is NIfTI's code and number of bits for a voxel's value.
type Type [2]int16

// The types that KGR writes.
var (
	Float32   = Type{16, 32}
	Complex64 = Type{32, 64}
)

// Header starts a NIfTI-1 volume with the first axis fastest.
// A voxel side of zero is unknown, and is written as 1 with no unit.
func Header(kind Type, shape [3]int, voxel [3]float64) []byte {
	const millimetre = 2
	h := make([]byte, 352)
	copy(h, ndfile.Pack(int32(348)))
	copy(h[40:], ndfile.Pack([8]int16{3, int16(shape[0]), int16(shape[1]), int16(shape[2]), 1, 1, 1, 1}))
	copy(h[70:], ndfile.Pack(kind))
	sides := [8]float32{1, 1, 1, 1, 1, 1, 1, 1}
	for i, side := range voxel {
		if side > 0 {
			sides[i+1], h[123] = float32(side), millimetre
		}
	}
	copy(h[76:], ndfile.Pack(sides, float32(len(h)), float32(1))) // then the data's offset and slope
	copy(h[344:], "n+1")
	return h
}

// Orient gives a header the place of its first voxel and the step along each axis, in millimetres
// towards the patient's left, back and head. NIfTI counts towards the right, front and head.
func Orient(header []byte, origin [3]float64, steps [3][3]float64) {
	const scannerSpace = 1
	copy(header[254:], ndfile.Pack(int16(scannerSpace)))
	for i, sign := range [3]float64{-1, -1, 1} {
		row := [4]float32{float32(sign * steps[0][i]), float32(sign * steps[1][i]), float32(sign * steps[2][i]), float32(sign * origin[i])}
		copy(header[280+16*i:], ndfile.Pack(row))
		copy(header[80+4*i:], ndfile.Pack(float32(floats.Norm(steps[i][:], 2))))
	}
}

// AddFrames gives a header a fourth axis.
func AddFrames(header []byte, frames int) {
	copy(header[40:], ndfile.Pack(int16(4)))
	copy(header[48:], ndfile.Pack(int16(frames)))
}
