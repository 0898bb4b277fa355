// Package scanio reads and writes MRI files, one slice at a time.
//
// It reads NumPy (.npy, .npz), BART (.cfl), MATLAB (v5 to v7.3), fastMRI,
// M4Raw, Calgary-Campinas, ISMRMRD, plain HDF5 and Siemens raw data. How it
// reads a file is listed in File.Decisions, and any correction in File.Notes;
// where a file leaves doubt, the error names
// the option to set. docs/formats.md has the rules, and here are the finer ones.
//
// The samples that settle a doubt are those of the middle slice, or else of the clearest of up to 64. Of three axes,
// the coils are the one that is at most half the others, or at most 32 while they are longer. The usual names of a
// variable are kspace, k_space, kdata, ksp, raw and data. A spike has 100 times the power of all samples 2 to 6
// away.
//
// A fastMRI file is (slice, coil, readout, phase), unless its header's sizes put the readout last or its shape puts
// the coils last. Calgary-Campinas's samples are multiplied by (−1)^(ky+kz), and of its stack of 100 masks the first
// is the default. If every counter of a Siemens file is zero, as Pulseq leaves them, the lines stand in the file's
// order. A measurement whose length is given as 0 runs to the next, or to the end of the file.
//
// A raw file's trajectory has all its lines, the imaging lines, or those that slices, frames or partitions share.
// Its unit is the one in which it ends within 15% of the matrix's edge: ±0.5, ±π, 1/FOV of the image or of the
// encoded space, 1/m, rad/m or 1/mm. Without a header, a field of view is asked for if a readout's samples lie more
// than 1.25 apart. A third coordinate that is never negative, on readouts of like length, is a density weight, and
// is not used. In an array, dimension 13 holds slices. A stack's partitions come from kz, or else from their
// counter, and those missing at one end are zero. Off the grid, averages are further samples, and calibration lines
// are left out.
//
// Of maps with four axes, the extra one holds sets if they are orthogonal, and else slices.
package scanio

import (
	"errors"
	"fmt"
	"image"
	"slices"
	"sync/atomic"

	"example.com/kgr/internal/frontend"
	"example.com/kgr/internal/memory"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// ErrMalformed is, for errors.Is, the error of a file that is damaged or cut off.
var ErrMalformed = ndfile.ErrMalformed

// File is an open file of one or more slices.
type File struct {
	Path, Format, Var string
	// Shape is the array's, as the format's own tools show it, and Axes is its meaning.
	Shape []int
	Axes  string
	// Slices, Coils, Height and Width describe what Slice returns.
	Slices, Coils, Height, Width int
	// Voxel holds the sides along rows, columns and slices in millimetres; zero if unknown.
	Voxel [3]float64
	// Notes says what was inferred or corrected.
	Notes []string
	// Decisions says how the file is read, and on what evidence.
	Decisions []kspace.Decision
	// View is the header's field of view, in rows, columns and the slices of a 3-D scan; zero where it gives none.
	View [3]int
	// Witness is the slice whose samples settled what the header left open. It holds signal, if any that was tried does.
	Witness int

	stated
	references references
	axesBy     string // the evidence for the layout
	framed     bool   // some slice has several frames
	// stored is a slice's size before its readout was cropped, and result the size that a result is to be cropped to; or zero.
	stored, result image.Point
	container
	layout   layout
	volume   *volume
	readouts *readouts.Scan // of a raw or non-Cartesian file
	offGrid  *offGrid
	// depth is the number of slices that each image gives: those of a 3-D scan or a stack, and else 1.
	depth int
	// shifts are those of the slices that a multiband scan excites together, as shares of the field of view.
	// shiftedReferences says that their reference lines have them too.
	shifts            []float64
	shiftedReferences bool
	// bartFrames has the lengths of BART's dimensions that hold the frames of non-Cartesian samples.
	bartFrames [cfl.Rank]int
	// framesInferred says that the axes labelled as slices are frames, except BART's own for slices.
	framesInferred bool
	noise          []complex128
	warnings       []string // that hold for every slice
	corrections    []correction
	only           atomic.Pointer[kspace.Scan] // a lone slice, kept from Open for its first reader
}

// Open reads a file's header, and a slice that holds signal to settle what the header leaves open.
func Open(path string, o Options) (*File, error) {
	f := &File{Path: path}
	if err := f.load(o); err != nil {
		return nil, fmt.Errorf("%s: %w", path, errors.Join(err, f.Close()))
	}
	return f, nil
}

// Close releases the file.
func (f *File) Close() error { return f.close() }

func (f *File) load(o Options) (err error) {
	if err := o.check(); err != nil {
		return err
	}
	if err := f.open(f.Path); err != nil {
		return err
	}
	f.Format = f.format
	if err := f.choose(o); err != nil {
		return err
	}
	if f.readouts != nil && f.readouts.OffGrid != nil {
		return f.settleOffGrid(o)
	}
	if o.Height != 0 || o.SpokesPerFrame != 0 || o.Delays != nil && *o.Delays != (sampling.Delays{}) {
		return fault.Errorf("is read as a Cartesian scan, and %s, %s and %s are for others; leave them out, or pass %s",
			optionSize, readouts.OptionSpokes, optionDelays, readouts.OptionTrajectory)
	}
	return f.settleOnGrid(o)
}

func (f *File) settleOnGrid(o Options) error {
	if err := f.layout.check(); err != nil {
		return err
	}
	l := f.layout
	f.Var, f.Shape, f.Axes, f.Slices, f.depth = l.Name, l.Shape, l.String(), l.planes(), l.size(axisReadout)
	f.decide("axes", f.axesBy, "%s", l)
	const copies, sampleBytes = 4, 8
	need := int64(copies * sampleBytes * l.coils() * l.size(axisX) * max(l.size(axisY), l.size(axisReadout)))
	if err := memory.Check("reading a slice", need, "use a larger machine, or crop the scan"); err != nil {
		return err
	}
	if l.count(axisReadout) > 0 {
		f.volume = &volume{layout: l, frame: -1}
		f.closers = append(f.closers, f.volume)
		f.note("slices", f.axesBy, "a 3-D scan: transformed along its readout into %d slices", l.size(axisReadout))
	}
	witness, err := f.witness()
	if err != nil {
		return err
	}
	if err := f.settle(o, witness); err != nil {
		return err
	}
	if f.readouts != nil && f.readouts.Bands != nil {
		if err := f.settleBands(); err != nil {
			return err
		}
	}
	if o.FOV != [3]float64{} {
		size := f.Layout(1)
		f.Voxel = o.voxel(size.Height, size.Width, len(f.Series()), f.Voxel[2])
	}
	return f.prepareReferences(o)
}

// choose finds the k-space among the file's arrays, and its axes.
func (f *File) choose(o Options) (err error) {
	f.axesBy = byHeader
	if f.format == siemens {
		return f.openSiemens(o)
	}
	if f.hdf5 != nil && f.format == "HDF5" {
		if known, err := f.convention(o); known || err != nil {
			return err
		}
	}
	if o.Trajectory != "" {
		return f.openArrays(o)
	}
	f.layout.Array, err = f.pick(o.Var, "k-space", optionVar, func(a *ndfile.Array) bool {
		sides := squeezed(a.Shape)
		return a.Complex && len(sides) >= 2 || len(sides) >= 3 && sides[len(sides)-1] == 2
	}, func(name string) bool {
		return slices.Contains([]string{"kspace", "k_space", "kdata", "ksp", "raw", "data"}, name)
	})
	if err != nil {
		return err
	}
	if len(f.arrays) > 1 && o.Var == "" {
		f.note("variable", byShape, "took the variable %q as the k-space; %s picks another", f.layout.Name, optionVar)
	}
	switch beside := companionOf(f.Path, f.layout.Array); {
	case o.Axes != "":
		f.axesBy = byOption
		f.layout.labels, err = parseAxes(o.Axes, f.layout.Shape)
	case beside != nil && beside.Images && o.Domain == "":
		return fault.Errorf("holds combined images, not k-space; pass %s to transform them", optionDomain.To("image"))
	case beside != nil:
		f.layout.labels, err = parseAxes(beside.Axes, f.layout.Shape)
	default:
		if err := checkCompanion(f.Path); err != nil {
			return err
		}
		f.axesBy = byShape
		f.layout.labels, err = inferAxes(f.layout.Array, f.format)
		f.framesInferred = f.format == "BART"
		if err == nil && f.layout.mayBeOfOneCoil() {
			f.note("coils", byShape, "the shape %s is read as %d coils; if those are images of one coil, pass %s or %s",
				shapeText(f.layout.Shape), f.layout.coils(),
				optionAxes.To("frame,coil,ky,kx"), optionAxes.To("slice,coil,ky,kx"))
		}
	}
	return err
}

func (f *File) read(i int) (*kspace.Scan, error) {
	if s := f.only.Swap(nil); s != nil {
		return s, nil
	}
	return f.readFrom(f.layout, f.volume, i, false)
}

// readFrom reads and corrects slice i of an array with the file's axes. A 3-D one has a volume.
func (f *File) readFrom(l layout, v *volume, i int, reference bool) (s *kspace.Scan, err error) {
	s = &kspace.Scan{Coils: l.coils(), Height: l.size(axisY), Width: l.size(axisX), Noise: f.noise}
	s.Warnings = slices.Clone(f.warnings)
	if v != nil {
		s.Data, err = v.slice(i)
	} else {
		s.Data, err = l.plane(i, axisY, axisX, 0)
	}
	if err != nil {
		return nil, err
	}
	if len(f.corrections) == 0 || slices.ContainsFunc(s.Data, notFinite) {
		return s, nil // uncorrected, so that Check names the sample's place in the file
	}
	for _, c := range f.corrections {
		if !reference || !c.dataOnly {
			s = c.apply(s)
		}
	}
	return s, nil
}

// Slice reads slice i as centred k-space. It is safe for concurrent use. A
// slice that holds NaN, Inf or only zeros is an error. It has a Reference if
// it is to be calibrated on anything but its own centre.
func (f *File) Slice(i int) (*kspace.Scan, error) {
	if f.OffGrid() {
		return nil, fmt.Errorf("%s: %w", f.Path, frontend.ErrOffGrid)
	}
	if err := f.checkNumber(i); err != nil {
		return nil, err
	}
	s, err := f.read(i)
	if err == nil {
		s, err = f.withReference(i, s)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Label(i), err)
	}
	return s, nil
}

// withReference checks slice i, and gives it what it calibrates on.
func (f *File) withReference(i int, s *kspace.Scan) (_ *kspace.Scan, err error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	if f.Bands(i) != nil {
		return f.sideBySide(i, s)
	}
	s.Reference, err = f.reference(i, s)
	return s, err
}

func (f *File) checkNumber(i int) error {
	if i < 0 || i >= f.Slices {
		return fmt.Errorf("%s: has no slice %d; choose 0 to %d", f.Path, i, f.Slices-1)
	}
	return nil
}

// Measurement is Slice on the grid, and Samples off it.
func (f *File) Measurement(i int) (data kspace.Measurement, err error) {
	if f.OffGrid() {
		data, err = f.Samples(i)
	} else {
		data, err = f.Slice(i)
	}
	if err != nil {
		return nil, err
	}
	return data, nil
}

// Label names a slice in messages.
func (f *File) Label(slice int) string {
	if f.Slices == 1 {
		return f.Path
	}
	return fmt.Sprintf("%s, slice %d", f.Path, slice)
}

// Read returns the slice of a file that holds just one.
func Read(path string, o Options) (*kspace.Scan, error) {
	f, err := Open(path, o)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if f.Slices != 1 {
		return nil, fmt.Errorf("%s: holds %d slices; pick one with scanio.Open and File.Slice, or save one on its own", path, f.Slices)
	}
	return f.Slice(0)
}
