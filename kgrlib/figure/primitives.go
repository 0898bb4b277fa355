package figure

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/plot/vg"
)

// Learning draws the held-out error against each parameter, in percent above that at the learned values.
func Learning(l *joint.Learned) *Figure {
	if l == nil || len(l.Curves) == 0 {
		return failed(errors.New("there are no learned parameters to draw"))
	}
	var charts []*Figure
	for _, c := range l.Curves {
		above := make([]float64, len(c.Errors))
		for i, e := range c.Errors {
			above[i] = 100 * (e/l.After - 1)
		}
		best := l.Params[c.Param]
		axes := Axes{Title: fmt.Sprintf("Learned %s: %.3g", c.Param, best), X: c.Param, Y: "held-out error (% above the least)"}
		charts = append(charts, Lines(axes, Series{X: c.Values, Y: above}, Series{X: []float64{best}, Y: []float64{0}, Dots: true}))
	}
	return Row(charts...)
}

// Window is a lattice's window, as linop.Lattice.Window gives it, under a name.
type Window struct {
	Name   string
	Values *kspace.Scan
}

// mostInRow is the number of thumbnails in a row, whose width is thumbnailWidth.
const mostInRow, thumbnailWidth = 5, 128

// Windows draws each window's real part in k-space and, below it, what an atom with that window covers in the image.
func Windows(windows ...Window) *Figure {
	const floor = -50 // dB
	if len(windows) == 0 {
		return failed(errors.New("there are no windows to draw"))
	}
	parts, levels := scale{signed, -1, 1, "real part"}, scale{cool, floor, 0, "magnitude (dB)"}
	f := &Figure{}
	for some := range slices.Chunk(windows, mostInRow) {
		var shapes, footprints []panel
		for _, w := range some {
			if err := w.Values.Check(); err != nil {
				return failed(fmt.Errorf("%s: %w", w.Name, err))
			}
			shape := raster{Image: realPart(w.Values), scale: parts}
			spread := raster{Image: footprint(w.Values), scale: levels}
			shapes = append(shapes, shape.thumbnail(w.Name, thumbnailWidth))
			footprints = append(footprints, spread.thumbnail("", thumbnailWidth))
		}
		f.rows = append(f.rows, labelled("in k-space", shapes), labelled("in the image", footprints))
	}
	return f
}

func realPart(s *kspace.Scan) *kspace.Image {
	part := kspace.NewImage(s.Height, s.Width)
	for i, z := range s.Coil(0) {
		part.Pix[i] = real(z)
	}
	return part
}

// footprint is the middle of a window's transform, finely sampled, in decibels.
func footprint(window *kspace.Scan) *kspace.Image {
	const finer = 4
	side := image.Pt(window.Width, window.Height)
	whole := kspace.New(1, finer*side.Y, finer*side.X).Paste(window, side.Mul(finer-1).Div(2)).IFFT()
	return decibels(whole.Crop(image.Rectangle{Max: side}.Add(side.Mul(finer - 1).Div(2)))).Image
}

// ErrorChange draws where each entry's error differs from that of before: red
// where it is larger, and blue where it is smaller. The errors are root mean
// squares over 5×5 pixels, in percent of the reference's white, and share one scale.
func ErrorChange(reference *kspace.Image, before Entry, entries ...Entry) *Figure {
	if err := checkImage(reference); err != nil || len(entries) == 0 {
		return failed(errors.New("a change of the error needs a reference and two reconstructions"))
	}
	window := white(reference.Pix)
	var changes []*kspace.Image
	for _, e := range append([]Entry{before}, entries...) {
		if checkImage(e.Image) != nil || e.Image.Height != reference.Height || e.Image.Width != reference.Width {
			return failed(fmt.Errorf("%s: its image must have the reference's size, %d×%d", e.Name, reference.Height, reference.Width))
		}
		changes = append(changes, localError(reference, e.Image))
	}
	var sizes []float32
	for _, change := range changes[1:] {
		for i := range change.Pix {
			change.Pix[i] = (change.Pix[i] - changes[0].Pix[i]) * float32(100/window)
			sizes = append(sizes, max(change.Pix[i], -change.Pix[i]))
		}
	}
	limit := white(sizes)
	s := scale{signed, -limit, limit, "change of error (%)"}
	width := min(vg.Length(thumbnailWidth*reference.Width/min(reference.Height, reference.Width)), 640/vg.Length(min(mostInRow, len(changes))))
	row := []panel{magnitude(reference, window).thumbnail("reference\nfully sampled", width)}
	for i, change := range changes[1:] {
		title := entries[i].Name + "\nagainst " + before.Name
		row = append(row, raster{Image: change, scale: s}.thumbnail(title, width))
	}
	f := &Figure{}
	for some := range slices.Chunk(row, mostInRow) {
		some[len(some)-1] = withBar(some[len(some)-1])
		f.rows = append(f.rows, some)
	}
	return f
}

// localError is the root mean square of two images' difference around each pixel.
func localError(a, b *kspace.Image) *kspace.Image {
	const reach = 2
	out, all := kspace.NewImage(a.Height, a.Width), image.Rect(0, 0, a.Width, a.Height)
	for i := range out.Pix {
		near := image.Rect(-reach, -reach, reach+1, reach+1).Add(image.Pt(i%a.Width, i/a.Width)).Intersect(all)
		sum := 0.0
		for y := near.Min.Y; y < near.Max.Y; y++ {
			for x := near.Min.X; x < near.Max.X; x++ {
				d := float64(a.Pix[y*a.Width+x] - b.Pix[y*a.Width+x])
				sum += d * d
			}
		}
		out.Pix[i] = float32(math.Sqrt(sum / float64(near.Dx()*near.Dy())))
	}
	return out
}
