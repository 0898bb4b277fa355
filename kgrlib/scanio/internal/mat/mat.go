// Package mat reads and writes MATLAB files of versions 5 to 7.
package mat

import (
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"

	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// MATLAB's element types and array classes.
const (
	miInt8, miInt32, miUint32, miSingle = 1, 5, 6, 7
	miMatrix, miCompressed              = 14, 15
	mxStruct, mxDouble, mxSingle, mxEnd = 2, 6, 7, 16
	matComplex                          = 0x800
	matHeaderSize                       = 128
)

var matNumbers = map[uint32]ndfile.Number{
	1: {Kind: 'i', Size: 1}, 2: {Kind: 'u', Size: 1}, 3: {Kind: 'i', Size: 2},
	4: {Kind: 'u', Size: 2}, 5: {Kind: 'i', Size: 4}, 6: {Kind: 'u', Size: 4},
	7: {Kind: 'f', Size: 4}, 9: {Kind: 'f', Size: 8},
	12: {Kind: 'i', Size: 8}, 13: {Kind: 'u', Size: 8},
}

type matReader struct {
	order  binary.ByteOrder
	arrays []*ndfile.Array
	seen   int
}

// element is a tagged run of bytes; next is where the following one starts.
type element struct {
	kind           uint32
	at, size, next int64
}

// Read opens the numeric arrays of a MATLAB v5 to v7 file. Fields of a
// single struct are named struct.field.
func Read(r io.ReaderAt, size int64, spool *ndfile.Spool) ([]*ndfile.Array, error) {
	m, mark := &matReader{order: binary.LittleEndian}, make([]byte, 2)
	if _, err := r.ReadAt(mark, matHeaderSize-2); err != nil || string(mark) != "IM" && string(mark) != "MI" {
		return nil, ndfile.Malformed("is cut off, or is not a MATLAB file of version 5 or later")
	}
	if string(mark) == "MI" {
		m.order = binary.BigEndian
	}
	for at := int64(matHeaderSize); at < size; {
		e, err := m.element(r, at, size)
		if err != nil {
			return nil, err
		}
		at = e.next
		if e.kind == miCompressed {
			at, err = e.at+e.size, m.compressed(io.NewSectionReader(r, e.at, e.size), spool)
		} else {
			err = m.matrix(r, func() (io.ReaderAt, error) { return r, nil }, e, "", 0)
		}
		if err != nil {
			return nil, err
		}
	}
	return m.arrays, nil
}

func (m *matReader) element(r io.ReaderAt, at, end int64) (element, error) {
	var tag [8]byte
	if n, _ := r.ReadAt(tag[:], at); n < len(tag) {
		return element{}, ndfile.Malformed("is cut off inside a variable")
	}
	kind, size := m.order.Uint32(tag[:]), int64(m.order.Uint32(tag[4:]))
	e := element{kind, at + 8, size, at + 8 + (size+7)/8*8}
	if kind>>16 != 0 { // up to four bytes ride in the tag
		e = element{kind & 0xffff, at + 4, min(4, int64(kind>>16)), at + 8}
	}
	if e.at+e.size > end {
		return e, ndfile.Malformed("is cut off: a variable claims %d bytes, and %d are left", e.size, max(0, end-e.at))
	}
	return e, nil
}

// head holds the start of a compressed variable: enough to list it without unpacking it all.
type head []byte

func (h head) ReadAt(p []byte, at int64) (int, error) {
	if n := copy(p, h[min(at, int64(len(h))):]); n < len(p) {
		return n, io.EOF
	}
	return len(p), nil
}

func (m *matReader) compressed(packed *io.SectionReader, spool *ndfile.Spool) error {
	open := func() (io.Reader, error) { return zlib.NewReader(io.NewSectionReader(packed, 0, packed.Size())) }
	stream, err := open()
	if err != nil {
		return ndfile.Malformed("has a damaged compressed variable")
	}
	start := make(head, 1024)
	n, _ := io.ReadFull(stream, start) // a short variable ends early; damage shows below
	e, err := m.element(start[:n], 0, ndfile.MaxInflation*packed.Size())
	if err != nil {
		return err
	}
	return m.matrix(start[:n], spool.Lazy(e.at+e.size, open), e, "", 0)
}

// fields reads count short elements from at on.
func (m *matReader) fields(r io.ReaderAt, at, end int64, count int) (values [][]byte, next int64, err error) {
	for range count {
		e, err := m.element(r, at, end)
		if err != nil {
			return nil, 0, err
		}
		value := make([]byte, min(e.size, 1<<16))
		if n, _ := r.ReadAt(value, e.at); int64(n) < e.size {
			return nil, 0, ndfile.Malformed("has a variable with a damaged header")
		}
		values, at = append(values, value), e.next
	}
	return values, at, nil
}

// matrix lists the variable e. Its header is in front; whole gives all of it.
func (m *matReader) matrix(front io.ReaderAt, whole func() (io.ReaderAt, error), e element, name string, depth int) error {
	if m.seen++; m.seen > ndfile.MaxArrays {
		return ndfile.Unsupported("holds more than %d variables; save the k-space on its own", ndfile.MaxArrays)
	}
	if e.kind != miMatrix || e.size == 0 {
		return nil
	}
	end := e.at + e.size
	header, at, err := m.fields(front, e.at, end, 3) // flags, sides, name
	if err != nil {
		return err
	}
	if len(header[0]) < 4 {
		return ndfile.Malformed("has a variable without flags")
	}
	flags, shape := m.order.Uint32(header[0]), make([]int, len(header[1])/4)
	for i := range shape {
		shape[i] = int(int32(m.order.Uint32(header[1][4*i:])))
	}
	name += string(header[2])
	n, err := ndfile.Len(shape)
	switch class := flags & 0xff; {
	case class == mxStruct && n == 1 && depth < ndfile.MaxDepth:
		return m.structure(whole, at, end, name, depth)
	case class < mxDouble || class >= mxEnd || name == "": // text, cells, objects
		return nil
	case err != nil:
		return err
	}
	a := ndfile.Dense(name, shape, true, func() ([]ndfile.Plane, error) { return m.planes(whole, at, end, shape, flags&matComplex != 0) })
	a.Complex, m.arrays = flags&matComplex != 0, append(m.arrays, a)
	return ndfile.Holds(shape, 1, end-at)
}

func (m *matReader) structure(whole func() (io.ReaderAt, error), at, end int64, name string, depth int) error {
	r, err := whole()
	if err != nil {
		return err
	}
	header, at, err := m.fields(r, at, end, 2) // the length of a name, the names
	if err != nil || len(header[0]) < 4 {
		return ndfile.Malformed("has a damaged struct %q", name)
	}
	for step, names := int(m.order.Uint32(header[0])), header[1]; step > 0 && len(names) >= step; names = names[step:] {
		e, err := m.element(r, at, end)
		if err == nil {
			err = m.matrix(r, whole, e, name+"."+ndfile.CString(names[:step]), depth+1)
		}
		if err != nil {
			return err
		}
		at = e.next
	}
	return nil
}

// planes locates the real and imaginary parts, which MATLAB may each store in
// a narrower type than the array's own.
func (m *matReader) planes(whole func() (io.ReaderAt, error), at, end int64, shape []int, imaginary bool) (all []ndfile.Plane, err error) {
	r, err := whole()
	for err == nil && (len(all) == 0 || len(all) == 1 && imaginary) {
		var e element
		if e, err = m.element(r, at, end); err != nil {
			break
		}
		t, ok := matNumbers[e.kind]
		if !ok {
			return nil, ndfile.Malformed("has numbers of the unknown type %d", e.kind)
		}
		t.Order = m.order
		all, at, err = append(all, ndfile.Plane{ReaderAt: r, Offset: e.at, Number: t}), e.next, ndfile.Holds(shape, t.Size, e.size)
	}
	return all, err
}

// Frame returns what stands before each plane of a single-precision
// variable: the real one and, if imaginary is set, the imaginary one. Each
// plane is then padded to a multiple of eight bytes.
func Frame(name string, shape []int, imaginary bool) (before [][]byte, err error) {
	words := func(b []byte, values ...int) []byte {
		for _, v := range values {
			b = binary.LittleEndian.AppendUint32(b, uint32(v))
		}
		return append(b, make([]byte, -len(b)&7)...)
	}
	n, _ := ndfile.Len(shape)
	flags, parts := mxSingle, 1
	if imaginary {
		flags, parts = flags|matComplex, 2
	}
	body := words(words(nil, miUint32, 8, flags, 0), append([]int{miInt32, 4 * len(shape)}, shape...)...)
	body = words(append(words(body, miInt8, len(name)), name...))
	size := len(body) + parts*(8+(4*n+7)/8*8)
	if size >= 1<<31 {
		return nil, ndfile.Unsupported("a MATLAB v5 variable holds at most 2 GB; write .npy or .cfl, or pick fewer slices with %s", fault.Option("Slices"))
	}
	start := fmt.Appendf(nil, "%-116s\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01IM", "MATLAB 5.0 MAT-file, written by KGR")
	return [][]byte{words(append(words(start, miMatrix, size), body...), miSingle, 4*n), words(nil, miSingle, 4*n)}[:parts], nil
}
