package scanio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/internal/frontend"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/hdf5"
	"example.com/kgr/kgrlib/scanio/internal/mat"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/npy"
)

// container is an open file and the arrays that it holds.
type container struct {
	format  string
	arrays  []*ndfile.Array
	hdf5    *hdf5.File
	raw     *io.SectionReader // of a Siemens file
	closers []io.Closer
}

func (c *container) close() (err error) {
	for _, x := range c.closers {
		err = errors.Join(err, x.Close())
	}
	c.closers = nil
	return err
}

func (c *container) openFile(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, 0, classify(fs.ErrNotExist, "%s does not exist; check the path", filepath.Base(path))
	case err == nil && !info.Mode().IsRegular():
		return nil, 0, frontend.ErrNotAFile
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, 0, fmt.Errorf("cannot be read (%w); check its permissions", errors.Unwrap(err))
	}
	c.closers = append(c.closers, f)
	return f, info.Size(), nil
}

type classified struct {
	text  string
	class error
}

func (e classified) Error() string { return e.text }
func (e classified) Unwrap() error { return e.class }

func classify(class error, format string, args ...any) error {
	return classified{fmt.Sprintf(format, args...), class}
}

// open recognises the format by the file's first bytes. Only BART's and Siemens's have none.
func (c *container) open(path string) (err error) {
	parts := guard.Parts(path)
	f, size, err := c.openFile(parts[0])
	if err != nil {
		return err
	}
	start, spool := make([]byte, 520), &ndfile.Spool{}
	n, _ := f.ReadAt(start, 0) // a short file is judged below
	c.closers, c.arrays = append(c.closers, spool), make([]*ndfile.Array, 1)
	has := func(magic string) bool { return bytes.HasPrefix(start[:n], []byte(magic)) }
	switch userBlock := string(start[512:]) == hdf5.Magic; {
	case len(parts) == 2:
		c.format = "BART"
		header, _, err := c.openFile(parts[1])
		if err != nil {
			return fmt.Errorf("needs its header: %w", err)
		}
		text, err := io.ReadAll(io.LimitReader(header, 1<<20))
		if err != nil {
			return err
		}
		c.arrays[0], err = cfl.Read(string(text), f, size)
		return err
	case has(npy.Magic):
		c.format = "NumPy"
		c.arrays[0], err = npy.Read(f, size)
	case has("PK"):
		c.format = "NumPy archive"
		c.arrays, err = npy.ReadArchive(f, size, spool)
	case has(hdf5.Magic) || userBlock:
		if c.format = "HDF5"; has("MATLAB") {
			c.format = "MATLAB v7.3"
		}
		if c.hdf5, err = hdf5.Open(parts[0], size); err == nil {
			c.closers, c.arrays = append(c.closers, c.hdf5), c.hdf5.Arrays(has("MATLAB"))
		}
	case has("MATLAB"):
		c.format = "MATLAB v5"
		c.arrays, err = mat.Read(f, size, spool)
	case n < 8:
		err = ndfile.Malformed("is empty or cut off")
	case strings.EqualFold(filepath.Ext(path), ".dat"):
		c.format, c.raw, c.arrays = siemens, io.NewSectionReader(f, 0, size), nil
	default:
		err = ndfile.Unsupported("is not in a format that KGR reads; give .npy, .npz, .cfl, .mat (v5 or later), .h5 or Siemens's .dat")
	}
	return err
}

// pick returns the array of that name or, without one, the only array that
// fits, or the only one that fits and has a telling name.
func (c *container) pick(name, what string, cure any, fits func(*ndfile.Array) bool, telling func(name string) bool) (*ndfile.Array, error) {
	var listed []string
	var fitting, named []*ndfile.Array
	for _, a := range c.arrays {
		if name != "" && a.Name == strings.TrimPrefix(name, "/") || len(c.arrays) == 1 && (name == "" || a.Name == "") {
			return a, nil
		}
		listed = append(listed, fmt.Sprintf("%q %s", a.Name, shapeText(a.Shape)))
		if name == "" && fits(a) {
			fitting = append(fitting, a)
			if telling(strings.ToLower(a.Name[strings.LastIndexAny(a.Name, "./")+1:])) {
				named = append(named, a)
			}
		}
	}
	for _, found := range [][]*ndfile.Array{fitting, named} {
		if len(found) == 1 {
			return found[0], nil
		}
	}
	if len(listed) == 0 {
		return nil, ndfile.Unsupported("holds no numeric array; save the %s as one", what)
	}
	problem := fmt.Sprintf("has no variable %q", name)
	if name == "" {
		problem = "leaves doubt which variable is the " + what
	}
	return nil, fault.Errorf("%s; pass %s with one of %s", problem, cure, strings.Join(listed[:min(len(listed), 12)], ", "))
}

func (c *container) named(name string) *ndfile.Array {
	if i := slices.IndexFunc(c.arrays, func(a *ndfile.Array) bool { return a.Name == name }); i >= 0 {
		return c.arrays[i]
	}
	return nil
}

func shapeText(shape []int) string {
	return "(" + strings.ReplaceAll(strings.Trim(fmt.Sprint(ndfile.Trimmed(shape)), "[]"), " ", ", ") + ")"
}

// squeezed drops the sides of length 1.
func squeezed(shape []int) []int {
	return slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
}

// withArray opens a file for as long as use runs, and names it in any error.
func withArray(path string, use func(*container) error) error {
	c := &container{}
	err := c.open(path)
	if err == nil {
		err = use(c)
	}
	if err = errors.Join(err, c.close()); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// rowMajor reads a whole array with its last axis fastest.
func rowMajor(a *ndfile.Array) ([]complex64, error) {
	values, strides, err := a.All()
	if err != nil || !a.Fortran {
		return values, err
	}
	out := make([]complex64, len(values))
	for i := range out {
		at, rest := 0, i
		for axis := len(strides) - 1; axis >= 0; axis-- {
			at, rest = at+rest%a.Shape[axis]*strides[axis], rest/a.Shape[axis]
		}
		out[i] = values[at]
	}
	return out, nil
}
