package scanio

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/memory"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/mat"
	"example.com/kgr/kgrlib/scanio/internal/npy"
)

// Depth is the number of slices that each 3-D scan of the file gives, one after another.
// It is 0 for a file of 2-D scans.
func (f *File) Depth() int {
	if f.volume == nil {
		return 0
	}
	return f.depth
}

// VolumeLayout is Layout for n slices, of which each depth in a row are the planes of one 3-D scan. Their
// k-space is transformed back along the readout, and has the axes of this file. Images stay slice by slice.
func (f *File) VolumeLayout(n, depth int) Layout {
	l := f.Layout(n)
	if f.volume == nil {
		return l
	}
	l.depth, l.axes = depth, []string{axisCoil, axisReadout, axisY, axisX}
	if f.readouts == nil {
		l.axes = nil
		for _, label := range f.layout.labels {
			if label == axisCoilRI {
				label = axisCoil
			}
			if label == axisCoil || label == axisReadout || label == axisY || label == axisX {
				l.axes = append(l.axes, label)
			}
		}
	}
	return l
}

// wholeFrame is frame for the k-space of 3-D scans, which the writer holds until Commit.
func (w *Writer) wholeFrame() ([][]byte, error) {
	size := int64(w.sliceBytes()) * int64(w.Slices)
	if err := memory.Check("the k-space of a volume", size, "use a larger machine, or write its image"); err != nil {
		return nil, err
	}
	w.held = make([]complex64, w.Slices*w.Coils*w.Height*w.Width)
	if w.ext == ".cfl" || w.ext == ".hdr" {
		w.axes = []string{axisReadout, axisY, axisX, axisCoil}
		shape := slices.Repeat([]int{1}, cfl.Rank)
		copy(shape, w.wholeShape())
		shape[cfl.SliceDim] = w.Slices / w.depth
		return w.bartHeader(shape)
	}
	if w.axes = slices.Clone(w.axes); w.Slices > w.depth && w.ext == ".mat" {
		w.axes = append(w.axes, axisSlice)
	} else if w.Slices > w.depth {
		w.axes = slices.Insert(w.axes, 0, axisSlice)
	}
	shape := w.wholeShape()
	w.describe(shape, w.axes...)
	if w.fortran = w.ext == ".mat"; w.fortran {
		return mat.Frame("kspace", shape, true)
	}
	return [][]byte{npy.Header("<c8", shape)}, nil
}

// heldAxis returns the length of an axis, and its stride among the held values.
func (w *Writer) heldAxis(label string) (length, stride int) {
	stride = 1
	lengths := []int{w.Width, w.Height, w.Coils, w.depth, w.Slices / w.depth}
	at := slices.Index([]string{axisX, axisY, axisCoil, axisReadout, axisSlice}, label)
	for _, n := range lengths[:at] {
		stride *= n
	}
	return lengths[at], stride
}

func (w *Writer) wholeShape() (shape []int) {
	for _, label := range w.axes {
		length, _ := w.heldAxis(label)
		shape = append(shape, length)
	}
	return shape
}

// transformBack undoes the transform along the readout of the held values.
func (w *Writer) transformBack() {
	n, plane := w.depth, w.Coils*w.Height*w.Width
	g, scale := fft.Grid{H: n, W: w.Width}, float32(1/math.Sqrt(float64(n)))
	rows := plane / w.Width
	par.For(w.Slices/n*rows, func(_, job int) {
		plan, turned := fft.Borrow(g), vec.MakeComplex(g.Len())
		defer plan.Release()
		first := w.held[job/rows*n*plane+job%rows*w.Width:]
		for z := range n {
			g.Put(plan.Spare(), first[z*plane:][:w.Width], w.Width, z-n/2, 0, scale)
		}
		plan.InverseColumns(turned.Swapped(), plan.Spare().Swapped()) // which is the forward transform
		for z := range n {
			for x := range w.Width {
				first[z*plane+x] = turned.At(g.Transposed().Index(x, fft.Wrap(z-n/2, n)))
			}
		}
	})
}

// writeWhole writes the held values in the file's order.
func (w *Writer) writeWhole() error {
	w.transformBack()
	if slices.ContainsFunc(w.held, notFinite) {
		return fmt.Errorf("%s: the result is not finite, so nothing was written; scale the input nearer to 1", w.path)
	}
	slowestFirst := slices.Clone(w.axes)
	if w.fortran {
		slices.Reverse(slowestFirst)
	}
	if !slices.Contains(slowestFirst, axisSlice) {
		slowestFirst = slices.Insert(slowestFirst, 0, axisSlice)
	}
	var parts []*bufio.Writer // one for both parts of a number, or one for each
	for _, at := range w.planes {
		parts = append(parts, bufio.NewWriterSize(io.NewOffsetWriter(w.file, at), 1<<20))
	}
	var walk func(axes []string, at int)
	walk = func(axes []string, at int) {
		length, stride := w.heldAxis(axes[0])
		for i := range length {
			if len(axes) > 1 {
				walk(axes[1:], at+i*stride)
				continue
			}
			z := w.held[at+i*stride]
			for p, value := range [2]float32{real(z), imag(z)} {
				out := parts[p%len(parts)]
				bits := math.Float32bits(value)
				_, _ = out.Write(binary.LittleEndian.AppendUint32(out.AvailableBuffer(), bits)) // Flush reports
			}
		}
	}
	walk(slowestFirst, 0)
	for _, out := range parts {
		if err := out.Flush(); err != nil {
			return atomicfile.Explain(w.path, err)
		}
	}
	return nil
}
