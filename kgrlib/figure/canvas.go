package figure

import (
	"fmt"
	"image"
	"io"
	"math"
	"strings"
	"unicode/utf8"

	"golang.org/x/image/draw"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// screenCanvas scales images straight onto whole pixels. vgimg would take each through a general transform.
type screenCanvas struct{ *vgimg.Canvas }

func (c screenCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	pixel := func(l vg.Length) int { return int(math.Round(l.Dots(c.DPI()))) }
	_, height := c.Size()
	place := image.Rect(pixel(r.Min.X), pixel(height-r.Max.Y), pixel(r.Max.X), pixel(height-r.Min.Y))
	draw.BiLinear.Scale(c.Image(), place, img, img.Bounds(), draw.Src, nil)
}

// pdfCanvas draws images the right way up. vgpdf turns its page over to put the
// origin at the bottom, and turns text back, but not images.
type pdfCanvas struct{ *vgpdf.Canvas }

// explainPDF turns vgpdf's panic into an error. It prepares its fonts in temporary files, and panics if it cannot.
func explainPDF(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the PDF cannot be made (%v); set $TMPDIR to a folder with room for its fonts", cause)
	}
}

func (c pdfCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: r.Min.Y + r.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(r, img)
}

// FillString draws text beyond ASCII as outlines, since vgpdf writes one byte for each letter.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	if utf8.RuneCountInString(text) == len(text) {
		c.Canvas.FillString(face, at, text)
		return
	}
	var buffer sfnt.Buffer
	em := fixed.I(int(face.Face.UnitsPerEm()))
	unit := face.Font.Size / vg.Length(em)
	for _, letter := range text {
		glyph, _ := face.Face.GlyphIndex(&buffer, letter) // lettered has replaced any that is missing
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		if len(segments) > 0 {
			c.Fill(outline(segments, at, unit))
		}
		at.X += face.Width(string(letter))
	}
}

func outline(segments sfnt.Segments, origin vg.Point, unit vg.Length) (path vg.Path) {
	var last vg.Point
	for _, s := range segments {
		var p [3]vg.Point
		for i, arg := range s.Args {
			p[i] = origin.Add(vg.Point{X: vg.Length(arg.X), Y: -vg.Length(arg.Y)}.Scale(unit))
		}
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
			last = p[0]
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
			last = p[0]
		case sfnt.SegmentOpQuadTo: // PDF has only cubic curves
			path.CubeTo(last.Add(p[0].Scale(2)).Scale(1.0/3), p[1].Add(p[0].Scale(2)).Scale(1.0/3), p[1])
			last = p[1]
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
			last = p[2]
		}
	}
	return path
}

// svgCanvas stretches images over their rectangles. An SVG image keeps its own
// proportions, which would leave a colour bar shorter than its scale.
type svgCanvas struct{ *vgsvg.Canvas }

func (c svgCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	own := vg.Point{X: vg.Length(img.Bounds().Dx()), Y: vg.Length(img.Bounds().Dy())}
	c.Push()
	defer c.Pop()
	c.Translate(r.Min)
	c.Scale(float64(r.Size().X/own.X), float64(r.Size().Y/own.Y))
	c.Canvas.DrawImage(vg.Rectangle{Max: own}, img)
}

// WriteTo names two fonts of the same widths beside ours, which most machines lack.
func (c svgCanvas) WriteTo(w io.Writer) (int64, error) {
	const ours = `style="font-family:Liberation Sans`
	var svg strings.Builder
	if _, err := c.Canvas.WriteTo(&svg); err != nil {
		return 0, err
	}
	return strings.NewReader(strings.ReplaceAll(svg.String(), ours, ours+",Arial,Helvetica,sans-serif")).WriteTo(w)
}
