package scanio

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/guard"
	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/hdf5"
	"example.com/kgr/kgrlib/scanio/internal/mat"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/nifti"
	"example.com/kgr/kgrlib/scanio/internal/npy"
	"gonum.org/v1/gonum/floats"
)

// Layout describes a file to write.
type Layout struct {
	Slices, Coils, Height, Width int
	// Frames, if not zero, gives each slice that many. Image number slice × Frames + frame then stands for a slice in Put.
	Frames int
	// Image asks for root-sum-of-squares images instead of k-space. The formats
	// .png, .nii, .nii.gz and .h5 always hold images.
	Image bool
	// Complex asks for coil-combined complex images: .npy, .cfl, .mat, .nii or .nii.gz.
	Complex bool
	// Sets, if not zero, asks for that many sets of sensitivity maps: .npy, .cfl or .mat.
	Sets int
	// Voxel is as in File.
	Voxel [3]float64
	// Geometry, if it has Steps, gives NIfTI its orientation.
	Geometry kspace.Geometry
	// View, where it is not zero, limits the rows and columns of images to their middle ones. K-space stays whole.
	View [2]int

	untrimmed image.Point // the size of a slice before File.Trim
	bartFirst int         // the first of BART's dimensions that holds the slice
	// bartFrames has the lengths of BART's dimensions that hold the frames, and framesOutside says that they change more slowly than the slices.
	bartFrames    [cfl.Rank]int
	framesOutside bool
	// depth, if not zero, is the number of slices of each 3-D scan, and axes are those of its k-space.
	depth int
	axes  []string
}

// Layout describes a file of n slices like this one's.
func (f *File) Layout(n int) Layout {
	l := Layout{Slices: n, Coils: f.Coils, Height: f.Height, Width: f.Width, Voxel: f.Voxel}
	if f.result != (image.Point{}) {
		l.Height, l.Width, l.untrimmed = f.result.Y, f.result.X, image.Pt(f.Width, f.Height)
	}
	if f.Format == "BART" && slices.Index(f.layout.labels, axisY) == 1 {
		l.bartFirst = 1
	}
	return l
}

// Writer writes slices in any order. Nothing appears until Commit.
type Writer struct {
	Layout
	path, ext string
	file      *atomicfile.File
	planes    []int64     // where the data starts; two if the parts are kept apart
	whole     image.Point // the size of a slice before it is cut to View
	fortran   bool
	sidecar   []byte
	companion *companion
	content   content
	sets      int         // of maps; Coils then counts the planes of all sets
	held      []complex64 // the k-space of 3-D scans, by slice
}

// Create starts a file in the format that its extension names.
func Create(path string, l Layout) (*Writer, error) {
	switch {
	case l.Complex:
		l.Coils, l.Image = 1, false
		return create(path, l, complexImage, 1)
	case l.Sets != 0:
		l.Coils, l.Image = l.Sets*l.Coils, false
		l.Frames, l.bartFrames, l.framesOutside = 0, [cfl.Rank]int{}, false // frames share their maps
		return create(path, l, sensitivityMaps, l.Sets)
	}
	return create(path, l, kspaceOrImage, 1)
}

func create(path string, l Layout, holds content, sets int) (w *Writer, err error) {
	w = &Writer{Layout: l, path: path, ext: strings.ToLower(filepath.Ext(path)), content: holds, sets: sets}
	if strings.HasSuffix(strings.ToLower(path), ".nii.gz") {
		w.ext = ".nii.gz"
	}
	if min(l.Slices, l.Coils, l.Height, l.Width) < 1 {
		return nil, fmt.Errorf("%s: there is nothing to write: %d slices of %d×%d×%d", path, l.Slices, l.Coils, l.Height, l.Width)
	}
	before, err := w.frame()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if w.file, err = atomicfile.Create(w.path); err != nil {
		return nil, err
	}
	size, end := int64(w.sliceBytes()/len(before))*int64(l.images()), int64(0)
	if w.ext == ".mat" {
		size += -size & 7
	}
	for _, b := range before {
		_, failed := w.file.WriteAt(b, end)
		w.planes, end, err = append(w.planes, end+int64(len(b))), end+int64(len(b))+size, cmp.Or(err, failed)
	}
	if err = cmp.Or(err, w.file.Truncate(end)); err != nil {
		w.Discard()
		return nil, atomicfile.Explain(path, err)
	}
	return w, nil
}

func (w *Writer) paired() bool { return !w.Image || w.ext == ".cfl" }

func (w *Writer) sliceBytes() int {
	if w.paired() {
		return 8 * w.Coils * w.Height * w.Width
	}
	return 4 * w.Height * w.Width
}

// frame returns the bytes that stand before each plane of data.
func (w *Writer) frame() ([][]byte, error) {
	if w.content == kspaceOrImage && (w.Image || slices.Contains([]string{".png", ".nii", ".nii.gz", ".h5"}, w.ext)) {
		w.Image, w.Coils = true, 1
	}
	if w.whole = image.Pt(w.Width, w.Height); w.Image || w.content == complexImage {
		w.Height, w.Width = min(w.Height, cmp.Or(w.View[0], w.Height)), min(w.Width, cmp.Or(w.View[1], w.Width))
	}
	if w.content != kspaceOrImage {
		return w.complexFrame()
	}
	if w.depth > 0 && !w.Image && slices.Contains([]string{".npy", ".cfl", ".hdr", ".mat"}, w.ext) {
		return w.wholeFrame()
	}
	switch w.ext {
	case ".npy":
		if w.Image {
			shape, _ := w.rowMajor([]int{w.Height, w.Width})
			return [][]byte{npy.Header("<f4", shape)}, nil
		}
		shape, labels := w.rowMajor([]int{w.Coils, w.Height, w.Width}, axisCoil, axisY, axisX)
		w.describe(shape, labels...)
		return [][]byte{npy.Header("<c8", shape)}, nil
	case ".cfl", ".hdr":
		return w.bartFrame()
	case ".mat":
		if w.fortran = true; w.Image {
			shape, _ := w.columnMajor([]int{w.Height, w.Width})
			return mat.Frame("image", append(shape, 1)[:max(3, len(shape))], false)
		}
		shape, labels := w.columnMajor([]int{w.Height, w.Width, w.Coils}, axisY, axisX, axisCoil)
		w.describe(shape, labels...)
		return mat.Frame("kspace", shape, true)
	case ".nii", ".nii.gz":
		return w.niftiFrame(nifti.Float32)
	case ".h5":
		shape, _ := w.rowMajor([]int{w.Height, w.Width})
		if w.Slices == 1 {
			shape = slices.Insert(shape, 0, 1)
		}
		return [][]byte{hdf5.Header("reconstruction", shape)}, nil
	case ".png":
		if height, width := w.SquarePixels(); w.images()*height*width > 1<<26 {
			return nil, fault.Errorf("%d slices are too many for one picture; write .nii, or pick fewer with %s", w.images(), fault.Option("Slices"))
		}
		return [][]byte{nil}, nil
	}
	return nil, ndfile.Unsupported("its extension names no format; use .npy, .cfl or .mat, or for images also .png, .nii, .nii.gz or .h5")
}

func (w *Writer) bartFrame() ([][]byte, error) {
	shape := slices.Repeat([]int{1}, cfl.Rank)
	shape[w.bartFirst], shape[w.bartFirst+1] = w.Height, w.Width
	shape[cfl.CoilDim], shape[cfl.SetDim], shape[cfl.SliceDim] = w.Coils/w.sets, w.sets, w.Slices
	w.placeFrames(shape)
	return w.bartHeader(shape)
}

func (w *Writer) bartHeader(shape []int) ([][]byte, error) {
	w.path, w.ext, w.fortran, w.sidecar = w.path[:len(w.path)-4]+".cfl", ".cfl", true, cfl.Header(shape)
	// Analyze's headers have the same extension.
	if old, _ := os.ReadFile(guard.Parts(w.path)[1]); len(old) > 0 && !bytes.Contains(old, []byte("# Dimensions")) {
		const text = "%s is not BART's, and is in the way of its header; move that, or choose another name"
		return nil, fmt.Errorf(text, guard.Parts(w.path)[1])
	}
	return [][]byte{nil}, nil
}

func (w *Writer) niftiFrame(kind nifti.Type) ([][]byte, error) {
	if max(w.Slices, w.Frames) > math.MaxInt16 {
		return nil, fmt.Errorf("NIfTI holds at most %d slices; write .npy", math.MaxInt16)
	}
	w.fortran, w.framesOutside = true, true
	header := nifti.Header(kind, [3]int{w.Height, w.Width, w.Slices}, w.Voxel)
	if w.Frames > 0 {
		nifti.AddFrames(header, w.Frames)
	}
	if g := w.Geometry; g.Steps != [3][3]float64{} {
		floats.AddScaled(g.Centre[:], -float64(w.Height/2), g.Steps[0][:])
		floats.AddScaled(g.Centre[:], -float64(w.Width/2), g.Steps[1][:])
		nifti.Orient(header, g.Centre, g.Steps)
	}
	return [][]byte{header}, nil
}

// Put writes slice i. It is safe for concurrent use.
func (w *Writer) Put(i int, s *kspace.Scan) error {
	if w.content != kspaceOrImage {
		return fmt.Errorf("%s: is not a file of k-space; use PutComplex or PutMaps", w.path)
	}
	if w.Image {
		return w.PutImage(i, s.RSS())
	}
	return w.put(i, s)
}

// PutImage writes slice i of a file of images. It is safe for concurrent use.
func (w *Writer) PutImage(i int, img *kspace.Image) error {
	if !w.Image {
		return fmt.Errorf("%s: is not a file of images; set Layout.Image", w.path)
	}
	s := kspace.New(1, img.Height, img.Width)
	for j, p := range img.Pix {
		s.Data[j] = complex(p, 0)
	}
	return w.put(i, s)
}

func (w *Writer) put(i int, s *kspace.Scan) error {
	// An image may still have the grid that it was solved on; see File.Trim.
	size, given := image.Pt(w.Width, w.Height), s.Bounds().Max
	if given != size && (w.Image || w.content == complexImage) && (given == w.whole || given == w.untrimmed) {
		s = s.Crop(middleOf(s, size))
	}
	if i < 0 || i >= w.images() || s.Coils != w.Coils || s.Height != w.Height || s.Width != w.Width {
		return fmt.Errorf("%s: slice %d (%v) does not fit its %d slices of %d×%d×%d", w.path, i, s, w.Slices, w.Coils, w.Height, w.Width)
	}
	if w.held != nil {
		copy(w.held[i*len(s.Data):], s.Data)
		return nil
	}
	faults, buffer := make([]error, s.Coils), par.OnDemand(func() []byte { return make([]byte, w.sliceBytes()/w.Coils) })
	par.For(s.Coils, func(worker, c int) { faults[c] = w.putCoil(int64(w.position(i)*s.Coils+c), s.Coil(c), buffer(worker)) })
	return cmp.Or(faults...)
}

// putCoil writes the file's nth coil through a buffer of its size.
func (w *Writer) putCoil(n int64, samples []complex64, buffer []byte) error {
	size, paired := len(buffer)/len(w.planes), w.paired()
	step, imaginary := size/len(samples), 4
	if len(w.planes) == 2 {
		imaginary = size
	}
	for j, z := range samples {
		if w.fortran {
			z = samples[j%w.Height*w.Width+j/w.Height]
		}
		if notFinite(z) {
			return fmt.Errorf("%s: the result is not finite, so nothing was written; scale the input nearer to 1", w.path)
		}
		if binary.LittleEndian.PutUint32(buffer[j*step:], math.Float32bits(real(z))); paired {
			binary.LittleEndian.PutUint32(buffer[j*step+imaginary:], math.Float32bits(imag(z)))
		}
	}
	file := io.WriterAt(w.file)
	if w.ext == ".png" || w.ext == ".nii.gz" { // Commit only reads these back, so they need not start for the disk
		file = w.file.File
	}
	for p, at := range w.planes {
		if _, err := file.WriteAt(buffer[p*size:][:size], at+n*int64(size)); err != nil {
			return atomicfile.Explain(w.path, err)
		}
	}
	return nil
}

// Discard drops the file. After Commit it does nothing.
func (w *Writer) Discard() { w.file.Discard() }

// Commit puts the finished file in place. Of a BART pair, the header comes last.
func (w *Writer) Commit() error {
	defer w.Discard()
	if w.held != nil {
		if err := w.writeWhole(); err != nil {
			return err
		}
	}
	switch w.ext {
	case ".png":
		return atomicfile.Write(w.path, w.picture)
	case ".nii.gz":
		return atomicfile.Write(w.path, func(out io.Writer) error {
			packed := gzip.NewWriter(out)
			_, err := io.Copy(packed, w.file)
			return cmp.Or(err, packed.Close())
		})
	case ".cfl":
		header, err := atomicfile.Create(guard.Parts(w.path)[1])
		if err != nil {
			return err
		}
		defer header.Discard()
		if _, err := header.Write(w.sidecar); err != nil {
			return atomicfile.Explain(w.path, err)
		}
		// An old header must not describe the new data, even for a moment.
		if old, err := os.ReadFile(guard.Parts(w.path)[1]); err == nil && !bytes.Equal(old, w.sidecar) {
			_ = os.Remove(atomicfile.Target(guard.Parts(w.path)[1])) // a failure shows when it is replaced
		}
		if err := w.file.Commit(); err != nil {
			return err
		}
		return header.Commit()
	}
	if err := w.commitCompanion(); err != nil {
		return err
	}
	return w.file.Commit()
}
