package scanio

import (
	"fmt"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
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

// CreateComplex starts a file of coil-combined complex images: .npy, .cfl, .mat, .nii or .nii.gz.
func CreateComplex(path string, l Layout) (*Writer, error) {
	l.Coils, l.Image = 1, false
	return create(path, l, complexImage, 1)
}

// CreateMaps starts a file of sensitivity maps with some number of sets: .npy, .cfl or .mat.
func CreateMaps(path string, l Layout, sets int) (*Writer, error) {
	l.Coils, l.Image = sets*l.Coils, false
	l.Frames, l.bartFrames, l.framesOutside = 0, [cfl.Rank]int{}, false // frames share their maps
	return create(path, l, sensitivityMaps, sets)
}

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
		return fmt.Errorf("%s: needs a whole complex image, and a writer from CreateComplex", w.path)
	}
	return w.put(i, &kspace.Scan{Coils: 1, Height: image.Height, Width: image.Width, Data: image.Set(0)})
}

// PutMaps writes slice i's maps. Sets that they lack are zero. It is safe for concurrent use.
func (w *Writer) PutMaps(i int, maps *kspace.Maps) error {
	if err := maps.Check(); err != nil {
		return fmt.Errorf("%s: %w", w.path, err)
	}
	if w.content != sensitivityMaps || maps.Sets > w.sets || maps.Coils*w.sets != w.Coils {
		return fmt.Errorf("%s: was not created for maps of %v; use CreateMaps with their sets and coils", w.path, maps)
	}
	planes := kspace.New(w.Coils, maps.Height, maps.Width)
	copy(planes.Data, maps.Data)
	return w.put(i, planes)
}

// WriteComplex saves the first set of one complex image.
func WriteComplex(path string, image *kspace.ComplexImage) error {
	if image == nil {
		return fmt.Errorf("%s: there is no image to write; Result.Combine makes one", path)
	}
	w, err := CreateComplex(path, Layout{Slices: 1, Height: image.Height, Width: image.Width})
	if err != nil {
		return err
	}
	return w.only(w.PutComplex(0, image))
}

// WriteMaps saves one slice's maps.
func WriteMaps(path string, maps *kspace.Maps) error {
	if err := maps.Check(); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	w, err := CreateMaps(path, Layout{Slices: 1, Coils: maps.Coils, Height: maps.Height, Width: maps.Width}, maps.Sets)
	if err != nil {
		return err
	}
	return w.only(w.PutMaps(0, maps))
}

// only commits a file of one slice, or discards it if putting that slice failed.
func (w *Writer) only(failed error) error {
	if failed != nil {
		w.Discard()
		return failed
	}
	return w.Commit()
}
