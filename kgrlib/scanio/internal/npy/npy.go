// Package npy reads and writes NumPy's arrays, and reads its archives.
package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*(['"][^'"]{0,20}['"]|\[)`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
	npyPlain = regexp.MustCompile(`^['"]([<>|=]?)(b1|[iu][1248]|f[48]|c8|c16)['"]$`)
)

// Read opens a NumPy array. The library npyio reads only whole arrays,
// hence this reader.
func Read(r io.ReaderAt, size int64) (*ndfile.Array, error) {
	return readNPY("", io.NewSectionReader(r, 0, size), size, func() (io.ReaderAt, error) { return r, nil })
}

// readNPY reads the header from head, and calls body only for the data.
func readNPY(name string, head io.Reader, size int64, body func() (io.ReaderAt, error)) (*ndfile.Array, error) {
	start := make([]byte, 12)
	if _, err := io.ReadFull(head, start); err != nil || string(start[:6]) != Magic {
		return nil, ndfile.Malformed("is cut off, or is not a NumPy array")
	}
	text, length, offset := string(start[10:]), int64(binary.LittleEndian.Uint16(start[8:])), int64(10)
	if start[6] > 1 {
		text, length, offset = "", int64(binary.LittleEndian.Uint32(start[8:])), 12
	}
	rest, err := io.ReadAll(io.LimitReader(head, min(1<<16, length-int64(len(text)))))
	if text += string(rest); err != nil || int64(len(text)) != length {
		return nil, ndfile.Malformed("is cut off inside its header")
	}
	descr, order, sides := npyType.FindStringSubmatch(text), npyOrder.FindStringSubmatch(text), npyShape.FindStringSubmatch(text)
	if descr == nil || order == nil || sides == nil {
		return nil, ndfile.Malformed("has a damaged NumPy header")
	}
	plain := npyPlain.FindStringSubmatch(descr[1])
	if plain == nil {
		return nil, ndfile.Unsupported("holds the NumPy type %+q; save it as complex64 or complex128", strings.Trim(descr[1], `'"`))
	}
	var shape []int
	for side := range strings.FieldsFuncSeq(sides[1], func(r rune) bool { return r == ',' || r == ' ' || r == 'L' }) {
		n, err := strconv.Atoi(side)
		if err != nil {
			return nil, ndfile.Malformed("has a damaged shape in its header")
		}
		shape = append(shape, n)
	}
	p := ndfile.Plane{Offset: offset + length, Number: ndfile.Number{Kind: plain[2][0], Order: binary.LittleEndian}}
	p.Size, _ = strconv.Atoi(plain[2][1:])
	if plain[1] == ">" {
		p.Order = binary.BigEndian
	}
	if p.Kind == 'c' {
		p.Kind, p.Size, p.Paired = 'f', p.Size/2, true
	}
	a := ndfile.Dense(name, shape, order[1] == "True", func() ([]ndfile.Plane, error) {
		opened, err := body()
		plane := p
		plane.ReaderAt = opened
		return []ndfile.Plane{plane}, err
	})
	a.Complex = p.Paired
	return a, ndfile.Holds(shape, p.Width(), size-p.Offset)
}

// Header starts a C-ordered array of a NumPy type such as "<c8".
func Header(descr string, shape []int) []byte {
	sides := ""
	for _, n := range shape {
		sides += fmt.Sprint(n, ", ")
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, strings.TrimSuffix(sides, " "))
	text += strings.Repeat(" ", 63-(10+len(text))%64) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(text))), text...)
}
