package nifti

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

const headerSize = 348

// stored gives, for each of NIfTI's codes, the kind and size of its numbers, and whether they come in pairs.
var stored = map[uint16]struct {
	kind   byte
	size   int
	paired bool
}{
	2: {'u', 1, false}, 512: {'u', 2, false}, 768: {'u', 4, false}, 1280: {'u', 8, false},
	256: {'i', 1, false}, 4: {'i', 2, false}, 8: {'i', 4, false}, 1024: {'i', 8, false},
	16: {'f', 4, false}, 64: {'f', 8, false}, 32: {'f', 4, true}, 1792: {'f', 8, true},
}

// Volume is an array, and its place as Header and Orient take it. That is zero as far as the file has none.
type Volume struct {
	*ndfile.Array
	Voxel, Origin [3]float64
	Steps         [3][3]float64
}

// Read opens a NIfTI-1 volume, which may be compressed, as three axes of space and one of frames.
func Read(r io.Reader, compressed bool) (*Volume, error) {
	damaged := ndfile.Malformed("is cut off, or is not a NIfTI-1 volume of numbers with up to four axes")
	if compressed {
		var err error
		if r, err = gzip.NewReader(r); err != nil {
			return nil, damaged
		}
	}
	h, order := make([]byte, headerSize), binary.ByteOrder(binary.LittleEndian)
	_, err := io.ReadFull(r, h)
	if order.Uint32(h) != headerSize {
		order = binary.BigEndian
	}
	if err != nil || order.Uint32(h) != headerSize {
		return nil, damaged
	}
	float := func(at int) float32 { return math.Float32frombits(order.Uint32(h[at:])) }
	shape := []int{1, 1, 1, 1}
	for axis := range min(7, int(order.Uint16(h[40:]))) {
		if n := int(order.Uint16(h[42+2*axis:])); axis < len(shape) {
			shape[axis] = n
		} else if n > 1 {
			return nil, damaged
		}
	}
	number, known := stored[order.Uint16(h[70:])]
	count, err := ndfile.Len(shape)
	offset := float(108)
	if !known || err != nil || count > ndfile.MaxBlock || !(offset >= headerSize && offset < 1<<24) {
		return nil, damaged
	}
	plane := ndfile.Plane{Offset: int64(offset) - headerSize, Paired: number.paired}
	plane.Number = ndfile.Number{Kind: number.kind, Size: number.size, Order: order}
	need := plane.Offset + int64(count*plane.Width())
	content, err := io.ReadAll(io.LimitReader(r, need))
	if err != nil || int64(len(content)) < need {
		return nil, damaged
	}
	plane.ReaderAt = bytes.NewReader(content)
	a := ndfile.Dense("", shape, true, func() ([]ndfile.Plane, error) { return []ndfile.Plane{plane}, nil })
	a.Complex = plane.Paired
	rescale(a, float(112), float(116))
	v := &Volume{Array: a}
	v.place(h, order)
	return v, nil
}

// place reads the sform or, without one, the qform.
func (v *Volume) place(h []byte, order binary.ByteOrder) {
	const metre, micron, unitBits, atUnit = 1, 3, 7, 123
	float := func(at int) float64 { return float64(math.Float32frombits(order.Uint32(h[at:]))) }
	vector := func(at, step int) r3.Vec { return r3.Vec{X: float(at), Y: float(at + step), Z: float(at + 2*step)} }
	unit := cmp.Or(map[byte]float64{metre: 1000, micron: 0.001}[h[atUnit]&unitBits], 1)
	patients := func(p r3.Vec) [3]float64 { return [3]float64{-unit * p.X, -unit * p.Y, unit * p.Z} }
	sides := [3]float64{float(atSides + 4), float(atSides + 8), float(atSides + 12)}
	var placed Volume
	switch {
	case order.Uint16(h[atSformCode:]) != 0:
		placed.Origin = patients(vector(atSform+12, 16))
		for axis := range placed.Steps {
			placed.Steps[axis] = patients(vector(atSform+4*axis, 16))
		}
	case order.Uint16(h[atQformCode:]) != 0:
		q := vector(atQform, 4)
		rotation := r3.Rotation{Real: math.Sqrt(max(0, 1-r3.Norm2(q))), Imag: q.X, Jmag: q.Y, Kmag: q.Z}
		placed.Origin = patients(vector(atQform+12, 4))
		for axis, step := range []r3.Vec{{X: sides[0]}, {Y: sides[1]}, {Z: math.Copysign(sides[2], float(atSides))}} {
			placed.Steps[axis] = patients(rotation.Rotate(step))
		}
	}
	sound := func(x float64) bool { return x > 0 && !math.IsInf(x, 0) }
	for axis, side := range sides {
		if h[atUnit]&unitBits != 0 && sound(side) {
			v.Voxel[axis] = unit * side
		}
	}
	if !slices.ContainsFunc(placed.Steps[:], func(step [3]float64) bool { return !sound(floats.Norm(step[:], 2)) }) {
		v.Origin, v.Steps = placed.Origin, placed.Steps
	}
}

// rescale applies the header's scl_slope and scl_inter. A slope of zero or NaN stands for none.
func rescale(a *ndfile.Array, slope, intercept float32) {
	if !(math.Abs(float64(slope)) > 0) {
		return
	}
	fetch := a.Fetch
	a.Fetch = func(start, count []int) ([]complex64, error) {
		values, err := fetch(start, count)
		for i, z := range values {
			values[i] = complex(slope*real(z)+intercept, slope*imag(z))
		}
		return values, err
	}
}
