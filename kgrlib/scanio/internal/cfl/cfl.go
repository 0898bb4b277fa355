// Package cfl reads and writes BART's pairs of .cfl and .hdr files.
package cfl

import (
	"encoding/binary"
	"fmt"
	"io"
	"strconv"
	"strings"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// Rank is the number of BART's dimensions.
const Rank = 16

// The dimensions that hold coils, sets of maps, and slices.
const CoilDim, SetDim, SliceDim = 3, 4, 13

// Read opens a BART array from the text of its .hdr and its .cfl. The shape
// always has Rank sides.
func Read(header string, r io.ReaderAt, size int64) (*ndfile.Array, error) {
	if strings.ContainsRune(header, 0) {
		return nil, ndfile.Unsupported("its .hdr is not plain text; save it as ASCII or UTF-8")
	}
	var shape []int
	wanted := true // a header may be the bare line of sides
	for line := range strings.FieldsFuncSeq(strings.TrimPrefix(header, "\ufeff"), func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = strings.TrimSpace(line); strings.HasPrefix(line, "#") {
			wanted = strings.EqualFold(strings.TrimSpace(line[1:]), "Dimensions")
		} else if wanted && shape == nil {
			for side := range strings.FieldsSeq(line) {
				n, err := strconv.Atoi(side)
				if err != nil || n < 1 || len(shape) >= Rank && n != 1 {
					return nil, ndfile.Malformed("its .hdr has %.20q among its dimensions, which must be up to 16 positive whole numbers", side)
				}
				shape = append(shape, n)
			}
		}
	}
	if shape == nil {
		return nil, ndfile.Malformed("its .hdr has no line of sizes under \"# Dimensions\"")
	}
	for len(shape) < Rank {
		shape = append(shape, 1)
	}
	shape = shape[:Rank]
	if n, err := ndfile.Len(shape); err != nil || int64(n)*8 != size {
		return nil, ndfile.Malformed("is cut off, or does not match its .hdr: the dimensions %v need %d bytes, and it has %d", ndfile.Trimmed(shape), int64(n)*8, size)
	}
	floats := ndfile.Number{Kind: 'f', Size: 4, Order: binary.LittleEndian}
	a := ndfile.Dense("", shape, true, func() ([]ndfile.Plane, error) {
		return []ndfile.Plane{{ReaderAt: r, Number: floats, Paired: true}}, nil
	})
	a.Complex = true
	return a, nil
}

// Header returns the text of a .hdr.
func Header(shape []int) []byte {
	return fmt.Appendf(nil, "# Dimensions\n%s\n", strings.Trim(fmt.Sprint(shape), "[]"))
}
