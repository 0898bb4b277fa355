package scanio

import (
	"fmt"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/mat"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/nifti"
	"example.com/kgr/kgrlib/scanio/internal/npy"
)

// content is what a Writer's file holds.
type content int

const (
	kspaceOrImage content = iota
	complexImage
	sensitivityMaps
)

// complexFrame is frame for a complex image or for maps.
func (w *Writer) complexFrame() ([][]byte, error) {
	name, rowMajor, columnMajor := "image", []int{w.Height, w.Width}, []int{w.Height, w.Width}
	if w.content == sensitivityMaps {
		coils := w.Coils / w.sets
		name, rowMajor, columnMajor = "maps", []int{w.sets, coils, w.Height, w.Width}, []int{w.Height, w.Width, coils, w.sets}
	}
	rowMajor, labels := w.rowMajor(rowMajor, axisY, axisX)
	columnMajor, _ = w.columnMajor(columnMajor)
	switch {
	case w.ext == ".npy":
		if w.content == complexImage && len(rowMajor) > 2 {
			w.describe(rowMajor, labels...)
		}
		return [][]byte{npy.Header("<c8", rowMajor)}, nil
	case w.ext == ".cfl" || w.ext == ".hdr":
		return w.bartFrame()
	case w.ext == ".mat":
		w.fortran = true
		return mat.Frame(name, columnMajor, true)
	case w.content == sensitivityMaps:
		return nil, ndfile.Unsupported("its extension names no format for maps; use .npy, .cfl or .mat")
	case w.ext == ".nii" || w.ext == ".nii.gz":
		return w.niftiFrame(nifti.Complex64)
	}
	return nil, ndfile.Unsupported("its extension names no format that keeps the phase; use .npy, .cfl, .mat, .nii or .nii.gz")
}

// PutComplex writes the first set of slice i's image. It is safe for concurrent use.
func (w *Writer) PutComplex(i int, image *kspace.ComplexImage) error {
	if w.content != complexImage || image == nil || image.Sets < 1 || len(image.Data) != image.Sets*image.Height*image.Width {
		return fmt.Errorf("%s: needs a whole complex image, and a Layout that is Complex", w.path)
	}
	return w.put(i, &kspace.Scan{Coils: 1, Height: image.Height, Width: image.Width, Data: image.Set(0)})
}

// PutMaps writes slice i's maps. Sets that they lack are zero. It is safe for concurrent use.
func (w *Writer) PutMaps(i int, maps *kspace.Maps) error {
	if err := maps.Check(); err != nil {
		return fmt.Errorf("%s: %w", w.path, err)
	}
	if w.content != sensitivityMaps || maps.Sets > w.sets || maps.Coils*w.sets != w.Coils {
		return fmt.Errorf("%s: was not created for maps of %v; give its Layout their sets and coils", w.path, maps)
	}
	planes := kspace.New(w.Coils, maps.Height, maps.Width)
	copy(planes.Data, maps.Data)
	return w.put(i, planes)
}
