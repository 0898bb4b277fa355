package figure

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Row sets figures side by side, wrapping when they are too wide. One with several rows, or a title over several panels, keeps its layout.
func Row(figures ...*Figure) *Figure {
	out, used := &Figure{}, vg.Length(pageWidth)
	for _, f := range figures {
		out.err = cmp.Or(out.err, f.err)
		for _, p := range f.pieces() {
			if used += p.width; used > pageWidth {
				out.rows, used = append(out.rows, nil), p.width
			}
			out.rows[len(out.rows)-1] = append(out.rows[len(out.rows)-1], p)
		}
	}
	return out
}

// Column sets figures one under another, each in its own layout.
func Column(figures ...*Figure) *Figure {
	out := &Figure{}
	for _, f := range figures {
		out.err, out.rows = cmp.Or(out.err, f.err), append(out.rows, f.pieces())
	}
	return out
}

// pieces returns the panels of a plain row, and any other figure as one panel.
func (f *Figure) pieces() []panel {
	if len(f.rows) <= 1 && f.title == "" {
		return slices.Concat(f.rows...)
	}
	width, height := f.size()
	p := newPanel("", width-2*margin, height-2*margin, func(c draw.Canvas, _ string) { f.drawRows(c) })
	p.inner = f
	return []panel{p}
}

// panels lists all of them, at any depth.
func (f *Figure) panels() (all []panel) {
	for _, p := range slices.Concat(f.rows...) {
		if all = append(all, p); p.inner != nil {
			all = append(all, p.inner.panels()...)
		}
	}
	return all
}

func (f *Figure) rasters() (all []raster) {
	for _, p := range f.panels() {
		if p.raster != nil {
			all = append(all, *p.raster)
		}
	}
	return all
}

// redrawn returns a copy in which change has had each picture, in order.
func (f *Figure) redrawn(change func(*raster) error) *Figure {
	out := *f
	out.rows = nil
	for _, row := range f.rows {
		row = slices.Clone(row)
		for i, p := range row {
			if p.inner != nil {
				inner := p.inner.redrawn(change)
				row[i], out.err = inner.pieces()[0], cmp.Or(out.err, inner.err)
			} else if p.raster != nil {
				r := *p.raster
				if err := change(&r); err != nil {
					return failed(err)
				}
				row[i] = p.redraw(r, p.title)
			}
		}
		out.rows = append(out.rows, row)
	}
	return &out
}

// adjusted is redrawn for a change that needs a picture.
func (f *Figure) adjusted(how string, change func(*raster) error) *Figure {
	if f.err == nil && f.rasters() == nil {
		return failed(fmt.Errorf("only pictures can be %s, and this figure has none; give a chart fewer values", how))
	}
	return f.redrawn(change)
}

// Sized returns a copy that Encode and Save scale to a width in millimetres. A PNG then has 300 dots an inch.
func (f *Figure) Sized(millimetres float64) *Figure {
	const least, most = 10, 1000
	if !(millimetres >= least && millimetres <= most) {
		return failed(fmt.Errorf("a figure cannot be %g mm wide; give %d to %d", millimetres, least, most))
	}
	out := *f
	out.width = vg.Length(millimetres) * vg.Millimeter
	return &out
}

func checkPart(part image.Rectangle, img *kspace.Image) error {
	if part.Empty() || !part.In(image.Rect(0, 0, img.Width, img.Height)) {
		return fmt.Errorf("the box %v does not lie in the image, which is %d wide and %d high; give image.Rect(left, top, right, bottom)", part, img.Width, img.Height)
	}
	return nil
}

// Cropped returns a copy whose pictures show only a part, in pixels.
func (f *Figure) Cropped(part image.Rectangle) *Figure {
	return f.adjusted("cropped", func(r *raster) error {
		if r.part = part; !r.box.Empty() {
			r.box = cmp.Or(r.box.Intersect(part), part)
		}
		return checkPart(part, r.Image)
	})
}

// Scaled returns a copy whose pictures have a colour scale from lo to hi, in the units of their colour bars.
func (f *Figure) Scaled(lo, hi float64) *Figure {
	if !(hi > lo) || math.IsInf(hi-lo, 0) {
		return failed(fmt.Errorf("a scale cannot run from %g to %g; give two finite numbers, the lower first", lo, hi))
	}
	return f.adjusted("scaled", func(r *raster) error {
		r.lo, r.hi = lo, hi
		return nil
	})
}

func (r raster) worth() float64 { return cmp.Or(r.unit, 1) }

// takeScale makes equal values have the colours that they have in another picture.
func (r *raster) takeScale(other raster) {
	values := kspace.NewImage(r.Height, r.Width)
	for i, p := range r.Pix {
		values.Pix[i] = float32(float64(p) * r.worth() / other.worth())
	}
	r.Image, r.unit, r.lo, r.hi = values, other.unit, other.lo, other.hi
}

// SharedScale returns a copy in which pictures that show the same quantity have one colour scale, the widest.
func (f *Figure) SharedScale() *Figure {
	widest := map[string]raster{}
	for _, r := range f.rasters() {
		w, seen := widest[r.label]
		if !seen || r.hi*r.worth() > w.hi*w.worth() {
			r, w = w, r
		}
		if seen {
			w.lo = min(w.lo, r.lo*r.worth()/w.worth())
		}
		widest[w.label] = w
	}
	return f.redrawn(func(r *raster) error {
		r.takeScale(widest[r.label])
		return nil
	})
}

// ScaledLike returns a copy whose pictures have the colour scales of another figure's, in order.
func (f *Figure) ScaledLike(other *Figure) *Figure {
	models := other.rasters()
	return f.redrawn(func(r *raster) error {
		if len(models) > 0 {
			if models[0].label == r.label {
				r.takeScale(models[0])
			}
			models = models[1:]
		}
		return nil
	})
}
