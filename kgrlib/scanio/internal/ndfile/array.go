// Package ndfile holds what the file formats share: n-dimensional arrays, read
// a block at a time. It knows nothing of what the axes mean.
package ndfile

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/fault"
)

// Limits on what a file may declare.
const (
	MaxRank   = 16
	MaxArrays = 4096
	MaxDepth  = 8       // of MATLAB structs and HDF5 groups
	MaxBlock  = 1 << 27 // elements read at once
	maxLen    = 1 << 40
)

// ErrMalformed and ErrUnsupported classify the errors of the readers.
var (
	ErrMalformed   = errors.New("malformed file")
	ErrUnsupported = errors.New("unsupported file")
)

type classified struct {
	error
	class error
}

func (e classified) Is(target error) bool { return target == e.class }

func (e classified) Unwrap() error { return e.error }

// Malformed returns an error that is ErrMalformed.
func Malformed(format string, args ...any) error {
	return classified{fmt.Errorf(format+"; copy or export the file again", args...), ErrMalformed}
}

// Unsupported returns an error that is ErrUnsupported.
func Unsupported(format string, args ...any) error {
	return classified{fault.Errorf(format, args...), ErrUnsupported}
}

// Array is a numeric array in a file.
type Array struct {
	Name string
	// Shape is in the order that the format's own tools show.
	Shape []int
	// Fortran says that the first axis is the fastest.
	Fortran, Complex bool
	// Fetch returns a block, with start, count and the result in the order of storage.
	Fetch func(start, count []int) ([]complex64, error)
}

// Len returns the number of elements of a shape, or an error if it is absurd.
func Len(shape []int) (int, error) {
	n := 1
	for _, side := range shape {
		if len(shape) > MaxRank || side < 0 || side > 0 && n > maxLen/side {
			return 0, Malformed("its header claims the impossible shape %v", shape[:min(len(shape), MaxRank+1)])
		}
		n *= side
	}
	return n, nil
}

// Trimmed drops a shape's trailing ones, but keeps four sides.
func Trimmed(shape []int) []int {
	for len(shape) > 4 && shape[len(shape)-1] == 1 {
		shape = shape[:len(shape)-1]
	}
	return shape
}

// Reversed returns a reversed copy.
func Reversed(s []int) []int {
	s = slices.Clone(s)
	slices.Reverse(s)
	return s
}

// Read returns a block, and the distance between neighbours along each axis.
func (a *Array) Read(start, count []int) (values []complex64, strides []int, err error) {
	if n, err := Len(count); err != nil || n > MaxBlock || n == 0 {
		return nil, nil, Unsupported("a block of shape %v is empty, or above the limit of %d samples; check the axes", count, MaxBlock)
	}
	if a.Fortran {
		start, count = Reversed(start), Reversed(count)
	}
	strides = stridesOf(count)
	if a.Fortran {
		slices.Reverse(strides)
	}
	values, err = a.Fetch(start, count)
	return values, strides, err
}

// All returns the whole array, as Read does.
func (a *Array) All() (values []complex64, strides []int, err error) {
	return a.Read(make([]int, len(a.Shape)), a.Shape)
}

func stridesOf(shape []int) []int {
	strides, n := make([]int, len(shape)), 1
	for i := len(shape) - 1; i >= 0; i-- {
		strides[i], n = n, n*shape[i]
	}
	return strides
}

// Number is a stored real type. Kind is 'f', 'i' or 'u'.
type Number struct {
	Kind  byte
	Size  int
	Order binary.ByteOrder
}

func (t Number) at(b []byte) float32 {
	var bits uint64
	switch t.Size {
	case 1:
		bits = uint64(b[0])
	case 2:
		bits = uint64(t.Order.Uint16(b))
	case 4:
		bits = uint64(t.Order.Uint32(b))
	default:
		bits = t.Order.Uint64(b)
	}
	switch {
	case t.Kind == 'f' && t.Size == 4:
		return math.Float32frombits(uint32(bits))
	case t.Kind == 'f':
		return float32(math.Float64frombits(bits))
	case t.Kind == 'i':
		return float32(int64(bits<<(64-8*t.Size)) >> (64 - 8*t.Size))
	}
	return float32(bits)
}

// Plane is a dense run of numbers in a file. Paired numbers alternate real and
// imaginary parts.
type Plane struct {
	io.ReaderAt
	Offset int64
	Number
	Paired bool
}

// Width is the number of bytes of one element.
func (p Plane) Width() int {
	if p.Paired {
		return 2 * p.Size
	}
	return p.Size
}

// Dense returns an array stored as one plane, or as a real and an imaginary one.
func Dense(name string, shape []int, fortran bool, planes func() ([]Plane, error)) *Array {
	stored := shape
	if fortran {
		stored = Reversed(shape)
	}
	return &Array{Name: name, Shape: shape, Fortran: fortran, Fetch: func(start, count []int) ([]complex64, error) {
		all, err := planes()
		if err != nil {
			return nil, err
		}
		n, _ := Len(count)
		out := make([]complex64, n)
		for part, p := range all {
			if err := p.read(out, part == 1, stored, start, count); err != nil {
				return nil, err
			}
		}
		return out, nil
	}}
}

// read decodes a block on all cores. Each looks through a window on the file,
// so that short runs which lie close together cost one system call.
func (p Plane) read(out []complex64, imaginary bool, shape, start, count []int) error {
	const windowSize, minRead, share = 1 << 17, 1 << 12, 1 << 14
	strides, run, outer, width := stridesOf(shape), 1, len(shape), int64(p.Width())
	for outer > 0 && run == strides[outer-1] {
		outer--
		run *= count[outer]
	}
	locate := func(i int) int64 {
		element, rest := i%run, i/run
		for axis := len(shape) - 1; axis >= 0; axis-- {
			if element += start[axis] * strides[axis]; axis < outer {
				element, rest = element+rest%count[axis]*strides[axis], rest/count[axis]
			}
		}
		return p.Offset + int64(element)*width
	}
	buffer, faults := par.OnDemand(func() []byte { return make([]byte, windowSize) }), make([]error, len(out)/share+1)
	par.Blocks(len(out), share, func(worker, lo, hi int) {
		window, windowAt := []byte(nil), int64(0)
		for i := lo; i < hi; {
			at, left := locate(i), min(hi-i, run-i%run)
			if at < windowAt || at+width > windowAt+int64(len(window)) {
				n, err := p.ReadAt(buffer(worker)[:min(windowSize, max(minRead, int64(left)*width))], at)
				if int64(n) < width {
					faults[lo/share] = Malformed("is cut off at byte %d (%w)", at, err)
					return
				}
				window, windowAt = buffer(worker)[:n], at
			}
			b := window[at-windowAt:]
			n := min(left, len(b)/int(width))
			p.decode(out[i:i+n], b, imaginary)
			i += n
		}
	})
	return cmp.Or(faults...)
}

func (p Plane) decode(out []complex64, b []byte, imaginary bool) {
	if p.Paired && p.Number == (Number{'f', 4, binary.LittleEndian}) { // nearly every scan
		for i := range out {
			bits := binary.LittleEndian.Uint64(b[8*i:])
			out[i] = complex(math.Float32frombits(uint32(bits)), math.Float32frombits(uint32(bits>>32)))
		}
		return
	}
	for i := range out {
		switch b := b[i*p.Width():]; {
		case p.Paired:
			out[i] = complex(p.at(b), p.at(b[p.Size:]))
		case imaginary:
			out[i] = complex(real(out[i]), p.at(b))
		default:
			out[i] = complex(p.at(b), 0)
		}
	}
}

// Holds checks, before anything is allocated, that an array is in the file.
func Holds(shape []int, width int, available int64) error {
	n, err := Len(shape)
	if need := int64(n) * int64(width); err == nil && need > available {
		return Malformed("is cut off: the shape %v needs %d bytes, but %d follow the header", shape, need, max(0, available))
	}
	return err
}
