package ndfile

import (
	"encoding/binary"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// NPYMagic starts every .npy file.
const NPYMagic = "\x93NUMPY"

var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*(['"][^'"]{0,20}['"]|\[)`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
	npyPlain = regexp.MustCompile(`^['"]([<>|=]?)(b1|[iu][1248]|f[48]|c8|c16)['"]$`)
)

// ReadNPY opens a NumPy array. The library npyio reads only whole arrays,
// hence this reader.
func ReadNPY(r io.ReaderAt, size int64) (*Array, error) {
	return readNPY("", io.NewSectionReader(r, 0, size), size, func() (io.ReaderAt, error) { return r, nil })
}

// readNPY reads the header from head, and calls body only for the data.
func readNPY(name string, head io.Reader, size int64, body func() (io.ReaderAt, error)) (*Array, error) {
	start := make([]byte, 12)
	if _, err := io.ReadFull(head, start); err != nil || string(start[:6]) != NPYMagic {
		return nil, Malformed("is cut off, or is not a NumPy array")
	}
	text, length, offset := string(start[10:]), int64(binary.LittleEndian.Uint16(start[8:])), int64(10)
	if start[6] > 1 {
		text, length, offset = "", int64(binary.LittleEndian.Uint32(start[8:])), 12
	}
	rest, err := io.ReadAll(io.LimitReader(head, min(1<<16, length-int64(len(text)))))
	if text += string(rest); err != nil || int64(len(text)) != length {
		return nil, Malformed("is cut off inside its header")
	}
	descr, order, sides := npyType.FindStringSubmatch(text), npyOrder.FindStringSubmatch(text), npyShape.FindStringSubmatch(text)
	if descr == nil || order == nil || sides == nil {
		return nil, Malformed("has a damaged NumPy header")
	}
	plain := npyPlain.FindStringSubmatch(descr[1])
	if plain == nil {
		return nil, Unsupported("holds the NumPy type %+q; save it as complex64 or complex128", strings.Trim(descr[1], `'"`))
	}
	var shape []int
	for side := range strings.FieldsFuncSeq(sides[1], func(r rune) bool { return r == ',' || r == ' ' || r == 'L' }) {
		n, err := strconv.Atoi(side)
		if err != nil {
			return nil, Malformed("has a damaged shape in its header")
		}
		shape = append(shape, n)
	}
	p := plane{offset: offset + length, number: number{kind: plain[2][0], order: binary.LittleEndian}}
	p.size, _ = strconv.Atoi(plain[2][1:])
	if plain[1] == ">" {
		p.order = binary.BigEndian
	}
	if p.kind == 'c' {
		p.kind, p.size, p.paired = 'f', p.size/2, true
	}
	a := dense(name, shape, order[1] == "True", func() ([]plane, error) {
		opened, err := body()
		return []plane{{opened, p.offset, p.number, p.paired}}, err
	})
	a.Complex = p.paired
	return a, holds(shape, p.width(), size-p.offset)
}

// NPYHeader starts a C-ordered array of a NumPy type such as "<c8".
func NPYHeader(descr string, shape []int) []byte {
	sides := ""
	for _, n := range shape {
		sides += fmt.Sprint(n, ", ")
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, strings.TrimSuffix(sides, " "))
	text += strings.Repeat(" ", 63-(10+len(text))%64) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(NPYMagic+"\x01\x00"), uint16(len(text))), text...)
}
