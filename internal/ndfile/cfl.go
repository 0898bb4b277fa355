package ndfile

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// CFLRank is the number of BART's dimensions.
const CFLRank = 16

// Parts returns the files that path stands for: a BART pair, named by either
// file or with no extension, or else path itself. The data's file is first.
func Parts(path string) []string {
	base := path
	if ext := filepath.Ext(path); ext == ".cfl" || ext == ".hdr" {
		base = strings.TrimSuffix(path, ext)
	} else if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return []string{path}
	} else if _, err := os.Stat(path + ".cfl"); err != nil {
		return []string{path}
	}
	return []string{base + ".cfl", base + ".hdr"}
}

// ReadCFL opens a BART array from the text of its .hdr and its .cfl. The shape
// always has CFLRank sides.
func ReadCFL(header string, r io.ReaderAt, size int64) (*Array, error) {
	if strings.ContainsRune(header, 0) {
		return nil, Unsupported("its .hdr is not plain text; save it as ASCII or UTF-8")
	}
	var shape []int
	wanted := true // a header may be the bare line of sides
	for line := range strings.FieldsFuncSeq(strings.TrimPrefix(header, "\ufeff"), func(r rune) bool { return r == '\n' || r == '\r' }) {
		if line = strings.TrimSpace(line); strings.HasPrefix(line, "#") {
			wanted = strings.EqualFold(strings.TrimSpace(line[1:]), "Dimensions")
		} else if wanted && shape == nil {
			for side := range strings.FieldsSeq(line) {
				n, err := strconv.Atoi(side)
				if err != nil || n < 1 || len(shape) >= CFLRank && n != 1 {
					return nil, Malformed("its .hdr has %.20q among its dimensions, which must be up to 16 positive whole numbers", side)
				}
				shape = append(shape, n)
			}
		}
	}
	if shape == nil {
		return nil, Malformed("its .hdr has no line of sizes under \"# Dimensions\"")
	}
	for len(shape) < CFLRank {
		shape = append(shape, 1)
	}
	shape = shape[:CFLRank]
	if n, err := Len(shape); err != nil || int64(n)*8 != size {
		return nil, Malformed("is cut off, or does not match its .hdr: the dimensions %v need %d bytes, and it has %d", Trimmed(shape), int64(n)*8, size)
	}
	a := dense("", shape, true, func() ([]plane, error) { return []plane{{r, 0, number{'f', 4, binary.LittleEndian}, true}}, nil })
	a.Complex = true
	return a, nil
}

// CFLHeader returns the text of a .hdr.
func CFLHeader(shape []int) []byte {
	return fmt.Appendf(nil, "# Dimensions\n%s\n", strings.Trim(fmt.Sprint(shape), "[]"))
}
