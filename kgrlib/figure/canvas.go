package figure

import (
	"image"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// pdfCanvas draws images the right way up. vgpdf turns its page over to put the
// origin at the bottom, and turns text back, but not images.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: r.Min.Y + r.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(r, img)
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
