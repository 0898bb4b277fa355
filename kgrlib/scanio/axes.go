package scanio

import (
	"fmt"
	"slices"
	"strings"

	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// The meanings of an axis.
const (
	axisCoil    = "coil"
	axisY       = "ky"
	axisX       = "kx"
	axisSlice   = "slice"
	axisFrame   = "frame"   // read as more slices, except by File.Series and File.Acquisition
	axisReadout = "readout" // of a 3-D scan; transformed, it becomes the slices
	axisParts   = "ri"      // real and imaginary
	axisCoilRI  = "coilri"  // coils, each as a real and an imaginary part
	axisNone    = "-"       // of length 1
)

// Limits on a scan, above any that a scanner makes.
const (
	maxSide   = 4096
	maxCoils  = 256
	maxSlices = 1 << 16
)

// spread gives labels to the axes longer than 1, in order.
func spread(shape []int, labels ...string) []string {
	all := slices.Repeat([]string{axisNone}, len(shape))
	for i, n := range shape {
		if n != 1 {
			all[i], labels = labels[0], labels[1:]
		}
	}
	return all
}

// parseAxes reads a list that names every axis, or every axis longer than 1.
func parseAxes(list string, shape []int) ([]string, error) {
	labels := strings.FieldsFunc(strings.ToLower(list), func(r rune) bool { return r == ',' || r == ' ' })
	aliases := map[string]string{"coils": axisCoil, "c": axisCoil, "y": axisY, "x": axisX, "slices": axisSlice, "frames": axisFrame, "1": axisNone, "_": axisNone}
	for i, label := range labels {
		if full, ok := aliases[label]; ok {
			labels[i] = full
		}
		if !slices.Contains([]string{axisCoil, axisY, axisX, axisSlice, axisFrame, axisReadout, axisParts, axisCoilRI, axisNone}, labels[i]) {
			return nil, fault.Errorf("%s has the unknown name %q; use coil, ky, kx, slice, frame, readout, ri, coilri or -", optionAxes, label)
		}
	}
	switch {
	case len(labels) == len(squeezed(shape)):
		return spread(shape, labels...), nil
	case len(labels) <= len(shape) && len(squeezed(shape[len(labels):])) == 0:
		return append(labels, spread(shape[len(labels):])...), nil
	}
	return nil, fault.Errorf("has the shape %s, but %s names %d axes; name each one", shapeText(shape), optionAxes, len(labels))
}

// inferAxes labels an array whose shape leaves no doubt.
func inferAxes(a *ndfile.Array, format string) ([]string, error) {
	sides, tail := squeezed(a.Shape), []string(nil)
	if format == "BART" {
		if labels := bartAxes(a.Shape); labels != nil {
			return labels, nil
		}
	}
	if !a.Complex {
		if len(sides) < 3 || sides[len(sides)-1] != 2 {
			return nil, fault.Errorf("holds real numbers in the shape %s, as an image or mask does; give complex k-space, or name the axes with %s (ri for real and imaginary parts)",
				shapeText(a.Shape), optionAxes)
		}
		sides, tail = sides[:len(sides)-1], []string{axisParts}
	}
	suggest := func(options ...string) error {
		format, args := "its shape %s leaves doubt about the axes; pass %s", []any{shapeText(a.Shape)}
		for _, option := range options {
			args = append(args, optionAxes.To(strings.Join(append([]string{option}, tail...), ",")))
		}
		return fault.Errorf(format+strings.Repeat(" or %s", len(options)-1)+", or the order that is right", args...)
	}
	switch len(sides) {
	case 0, 1:
		return nil, fmt.Errorf("has the shape %s, but k-space has two axes and usually coils; give an array of (coil, ky, kx)", shapeText(a.Shape))
	case 2:
		return spread(a.Shape, append([]string{axisY, axisX}, tail...)...), nil
	case 3:
		if coil := coilAxis(sides); coil >= 0 {
			return spread(a.Shape, append(slices.Insert([]string{axisY, axisX}, coil, axisCoil), tail...)...), nil
		}
		return nil, suggest("coil,ky,kx", "ky,kx,coil")
	case 4:
		return nil, suggest("slice,coil,ky,kx", "ky,kx,coil,slice", "readout,ky,kx,coil")
	}
	return nil, suggest(strings.Repeat("slice,", len(sides)-3) + "coil,ky,kx")
}

// coilAxis returns the one of three sides that is clearly the shortest, or −1.
func coilAxis(sides []int) int {
	sorted := slices.Sorted(slices.Values(sides))
	if sorted[0] <= 128 && 2*sorted[0] <= sorted[1] || sorted[0] <= 32 && sorted[1] > 32 {
		return slices.Index(sides, sorted[0])
	}
	return -1
}

// bartAxes follows BART: space in dimensions 0 to 2, coils in 3, and slices or
// frames from 5 on. It is nil for anything else.
func bartAxes(shape []int) []string {
	space := []string{axisReadout, axisY, axisX}
	n := len(squeezed(shape[:3]))
	if n < 2 || shape[4] != 1 || n == 3 && shape[3] == 1 { // the last could be coils in the wrong place
		return nil
	}
	return slices.Concat(spread(shape[:3], space[3-n:]...), spread(shape[3:4], axisCoil), spread(shape[4:], slices.Repeat([]string{axisSlice}, 12)...))
}

// layout is an array with its axes' meanings.
type layout struct {
	*ndfile.Array
	labels []string
}

// size multiplies the lengths of the axes with a label.
func (l layout) size(label string) int {
	n := 1
	for i, x := range l.labels {
		if x == label {
			n *= l.Shape[i]
		}
	}
	return n
}

func (l layout) count(label string) (n int) {
	for _, x := range l.labels {
		if x == label {
			n++
		}
	}
	return n
}

// planes counts what File calls slices.
func (l layout) planes() int { return l.size(axisSlice) * l.size(axisFrame) * l.size(axisReadout) }

func (l layout) coils() int { return l.size(axisCoil) * max(1, l.size(axisCoilRI)/2) }

// mayBeOfOneCoil says that an axis of length 1 stands where (slice, coil, ky, kx) has its coils.
func (l layout) mayBeOfOneCoil() bool {
	return slices.Equal(l.labels, []string{axisCoil, axisNone, axisY, axisX})
}

func (l layout) check() error {
	parts := l.count(axisParts) + l.count(axisCoilRI)
	switch h, w := l.size(axisY), l.size(axisX); {
	case slices.Contains(l.Shape, 0):
		return fmt.Errorf("is empty: its shape is %s; export the scan again", shapeText(l.Shape))
	case l.count(axisY) != 1 || l.count(axisX) != 1 || l.count(axisCoil)+l.count(axisCoilRI) > 1 || l.count(axisReadout) > 1 || l.size(axisNone) != 1:
		return fault.Errorf("%s must name ky and kx once, coil and readout at most once, and put - only on an axis of length 1", optionAxes)
	case parts > 1 || parts == 1 && (l.Complex || l.size(axisParts) != 2 && l.size(axisCoilRI)%2 != 0):
		return fault.Errorf("%s may name one axis of a real array as ri (length 2) or coilri (even length)", optionAxes)
	case max(h, w, l.size(axisReadout)) > maxSide || l.coils() > maxCoils || l.planes() > maxSlices || l.coils()*h*w > ndfile.MaxBlock/2:
		return ndfile.Unsupported("its shape %s, read as %s, is above the limits of %d a side, %d coils, %d slices and %d samples a slice; check %s",
			shapeText(l.Shape), l, maxSide, maxCoils, maxSlices, ndfile.MaxBlock/2, optionAxes)
	}
	return nil
}

// String lists the axes as Options.Axes takes them.
func (l layout) String() string {
	return strings.Join(slices.DeleteFunc(slices.Clone(l.labels), func(s string) bool { return s == axisNone }), ",")
}

// fastestFirst lists the axes in the order of storage.
func (l layout) fastestFirst() []int {
	axes := make([]int, len(l.Shape))
	for i := range axes {
		axes[i] = i
	}
	if !l.Fortran {
		slices.Reverse(axes)
	}
	return axes
}

// block locates one image. The axes of slices and frames count images in the order of storage.
func (l layout) block(image int) (start, count []int) {
	start, count = make([]int, len(l.Shape)), slices.Clone(l.Shape)
	for _, i := range l.fastestFirst() {
		if l.labels[i] == axisSlice || l.labels[i] == axisFrame {
			start[i], count[i], image = image%l.Shape[i], 1, image/l.Shape[i]
		}
	}
	return start, count
}

// stride picks that of the axis with a label, or 0 if there is none.
func (l layout) stride(strides []int, label string) int {
	if i := slices.Index(l.labels, label); i >= 0 {
		return strides[i]
	}
	return 0
}

// plane reads (coil, rows, columns) of one image. The one axis left over, if any, is fixed at other.
func (l layout) plane(image int, rows, columns string, other int) ([]complex64, error) {
	start, count := l.block(image)
	if i := slices.Index(l.labels, axisY); rows != axisY {
		start[i], count[i] = other, 1
	}
	values, strides, err := l.Read(start, count)
	if err != nil {
		return nil, err
	}
	stride := func(label string) int { return l.stride(strides, label) }
	coil, imaginary := stride(axisCoil)+2*stride(axisCoilRI), stride(axisParts)+stride(axisCoilRI)
	h, w, sy, sx := l.size(rows), l.size(columns), stride(rows), stride(columns)
	if imaginary == 0 && sx == 1 && sy == w && (coil == h*w || l.coils() == 1) {
		return values, nil
	}
	out := make([]complex64, l.coils()*h*w)
	par.For(l.coils(), func(_, c int) {
		for y := range h {
			row := out[(c*h+y)*w:][:w]
			for x := range row {
				at := c*coil + y*sy + x*sx
				if row[x] = values[at]; imaginary != 0 {
					row[x] = complex(real(values[at]), real(values[at+imaginary]))
				}
			}
		}
	})
	return out, nil
}
