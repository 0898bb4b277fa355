// Package guard holds KGR's one rule for writing. A command replaces the files that the user named, and in
// a folder only what it wrote itself, for the same input, and has not been changed since. It never replaces an input.
package guard

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/kgr/internal/atomicfile"
)

// File is a path, and the files that it stands for, with the data's first.
type File struct {
	Name  string
	Parts []string
}

// Plain is a file that stands for itself alone.
func Plain(path string) File { return File{path, []string{path}} }

// Output is a file that is about to be written.
type Output struct {
	File
	// Named says that the user gave its name.
	Named bool
	// Record is what is known of the file that KGR last wrote there, if any.
	Record *Record
}

// Record describes a file that KGR wrote.
type Record struct {
	// Checksums holds that of the file. While it is being replaced, it also holds that of the next.
	Checksums []string `json:"checksums"`
	// Sources identifies what it was made from, in any number of ways.
	Sources []string `json:"sources"`
}

// Rule is what one piece of work may write.
type Rule struct {
	// Inputs are the files that it reads.
	Inputs *Files
	// Sources identifies its input. A file is of the same input if its Record shares any of them.
	Sources []string
}

// ErrOtherInput marks a file that KGR wrote, but for another input.
var ErrOtherInput = errors.New("was made from another input")

// Check refuses outputs that break the rule, or change one another, by any name, link or companion file.
func (r Rule) Check(outputs ...Output) error {
	written := NewFiles(nil)
	for _, out := range outputs {
		if in := r.Inputs.Holder(out.Parts); in != "" {
			return fmt.Errorf("%s: would overwrite the input %s; choose another name", out.Name, in)
		}
		if written.Holder(out.Parts) != "" {
			return fmt.Errorf("%s: is named for two outputs; give each its own file", out.Name)
		}
		written.add(out.File)
		if err := r.owns(out); err != nil {
			return fmt.Errorf("%s: %w, and will not be replaced; move it away, or choose another folder", out.Name, err)
		}
	}
	return nil
}

// owns says why what lies in an output's place may not be replaced.
func (r Rule) owns(out Output) error {
	switch {
	case out.Named || !slices.ContainsFunc(out.Parts, HoldsAnything):
		return nil
	case out.Record == nil:
		return errors.New("is not known to be KGR's own")
	case !HoldsAnything(out.Parts[0]): // the data has been deleted, and only its companions are left
		return nil
	case !slices.ContainsFunc(r.Sources, func(source string) bool { return slices.Contains(out.Record.Sources, source) }):
		return ErrOtherInput
	}
	sum, err := Checksum(out.Parts...)
	if err == nil && !slices.Contains(out.Record.Checksums, sum) {
		return errors.New("has been changed since KGR wrote it")
	}
	return err
}

// HoldsAnything is false for a file that is missing or empty.
func HoldsAnything(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() > 0
}

// Checksum is the SHA-256 of those of some files that exist, one after another.
func Checksum(paths ...string) (string, error) {
	h := sha256.New()
	for _, path := range paths {
		info, err := os.Stat(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err == nil && !info.Mode().IsRegular() {
			return "", errors.New("is a folder or device")
		}
		f, err := os.Open(path)
		if err != nil {
			return "", err
		}
		_, err = io.Copy(h, f)
		if err = errors.Join(err, f.Close()); err != nil {
			return "", err
		}
	}
	return fmt.Sprintf("%x", h.Sum(nil)), nil
}

// Place identifies an input by where it lies from a folder of outputs, which holds when both are moved together.
func Place(input, folder string) string {
	place, _ := filepath.Rel(resolved(folder), resolved(input)) // two absolute paths always have one
	return filepath.ToSlash(place)
}

// resolved is atomicfile.Target for a path whose folders may be still to come.
func resolved(path string) string {
	path = atomicfile.Target(filepath.Clean(path))
	if dir := filepath.Dir(path); dir != path {
		return filepath.Join(resolved(dir), filepath.Base(path))
	}
	return path
}
