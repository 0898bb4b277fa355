// Package nifti writes and reads NIfTI-1 volumes.
package nifti

import (
	"math"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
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
	copy(h[atSides:], ndfile.Pack(sides, float32(len(h)), float32(1))) // then the data's offset and slope
	copy(h[344:], "n+1")
	return h
}

// Orient gives a header the place of its first voxel and the step along each axis, in millimetres
// towards the patient's left, back and head. NIfTI counts towards the right, front and head.
// Both of its transforms get them, but a sheared stack has no qform.
func Orient(header []byte, origin [3]float64, steps [3][3]float64) {
	const scannerSpace = int16(1)
	var offset [3]float32
	rotation := r3.NewMat(nil)
	for i, sign := range [3]float64{-1, -1, 1} {
		offset[i] = float32(sign * origin[i])
		for axis, step := range steps {
			side := floats.Norm(step[:], 2)
			rotation.Set(i, axis, sign*step[i]/side)
			copy(header[atSides+4*(1+axis):], ndfile.Pack(float32(side)))
			copy(header[atSform+16*i+4*axis:], ndfile.Pack(float32(sign*step[i])))
		}
		copy(header[atSform+16*i+12:], ndfile.Pack(offset[i]))
	}
	copy(header[atSformCode:], ndfile.Pack(scannerSpace))
	const square = 1 - 1e-5 // the volume of three unit steps that are within a quarter of a degree of right angles
	if volume := rotation.Det(); math.Abs(volume) > square {
		handedness := math.Copysign(1, volume)
		for i := range 3 {
			rotation.Set(i, 2, handedness*rotation.At(i, 2))
		}
		copy(header[atSides:], ndfile.Pack(float32(handedness)))
		copy(header[atQformCode:], ndfile.Pack(scannerSpace))
		copy(header[atQform:], ndfile.Pack(quaternion(rotation), offset))
	}
}

// Where the fields of a header's geometry lie.
const atSides, atQformCode, atSformCode, atQform, atSform = 76, 252, 254, 256, 280

// quaternion returns b, c and d of a rotation's unit quaternion, whose a is not negative.
func quaternion(rotation *r3.Mat) (bcd [3]float32) {
	r := rotation.At
	products := [4][4]float64{ // four times those of each part with each other
		{1 + r(0, 0) + r(1, 1) + r(2, 2), r(2, 1) - r(1, 2), r(0, 2) - r(2, 0), r(1, 0) - r(0, 1)},
		{r(2, 1) - r(1, 2), 1 + r(0, 0) - r(1, 1) - r(2, 2), r(0, 1) + r(1, 0), r(0, 2) + r(2, 0)},
		{r(0, 2) - r(2, 0), r(0, 1) + r(1, 0), 1 - r(0, 0) + r(1, 1) - r(2, 2), r(1, 2) + r(2, 1)},
		{r(1, 0) - r(0, 1), r(0, 2) + r(2, 0), r(1, 2) + r(2, 1), 1 - r(0, 0) - r(1, 1) + r(2, 2)},
	}
	q := products[floats.MaxIdx([]float64{products[0][0], products[1][1], products[2][2], products[3][3]})]
	length := math.Copysign(floats.Norm(q[:], 2), q[0])
	for i := range bcd {
		bcd[i] = float32(q[1+i] / length)
	}
	return bcd
}

// AddFrames gives a header a fourth axis.
func AddFrames(header []byte, frames int) {
	copy(header[40:], ndfile.Pack(int16(4)))
	copy(header[48:], ndfile.Pack(int16(frames)))
}
