package guard

import (
	"os"
	"path/filepath"
	"strings"
)

// CompanionSuffix ends the name of the file that stands beside an array, and says its axes.
const CompanionSuffix = ".axes"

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

// Reads returns every file that reading a path may open.
func Reads(path string) []string { return append(Parts(path), path+CompanionSuffix) }

// Writes returns every file that writing to a path may change.
func Writes(path string) []string {
	switch ext := filepath.Ext(path); strings.ToLower(ext) {
	case ".cfl", ".hdr":
		return Parts(strings.TrimSuffix(path, ext) + ".cfl")
	case ".npy", ".mat":
		return []string{path, path + CompanionSuffix}
	}
	return []string{path}
}

// CheckNamed refuses an output that would change an input or another output, by any name, link or
// companion file. It is for outputs that the user has named, which may replace anything else.
// Empty paths are ignored.
func CheckNamed(inputs, outputs []string) error {
	var named []Output
	for _, out := range outputs {
		if out != "" {
			named = append(named, Output{File: File{Name: out, Parts: Writes(out)}, Named: true})
		}
	}
	return Rule{Inputs: NewFiles(inputs)}.Check(named...)
}
