package figure

import (
	"image"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const thumbnailGap = 6

// picture is where a thumbnail's image lies in its cell.
func picture(cell vg.Rectangle, width, height vg.Length) vg.Rectangle {
	corner := cell.Min.Add(vg.Point{Y: 2 * thumbnailGap})
	return vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: width, Y: height})}
}

// thumbnail is a picture without axes, under a title of up to two lines.
func thumbnail(title string, img image.Image, width vg.Length) panel {
	height := width * vg.Length(img.Bounds().Dy()) / vg.Length(img.Bounds().Dx())
	return newPanel(title, width+thumbnailGap, height+2*thumbnailGap+titleRoom(title), func(c draw.Canvas, title string) {
		r := picture(c.Rectangle, width, height)
		c.DrawImage(r, img)
		for _, line := range splitTitle(title) {
			heading(draw.Crop(c, 0, r.Max.X-c.Max.X, 0, 0), r.Min.X+width/2, line, 10)
			c.Max.Y -= titleLine
		}
	})
}

const titleLine = 13

func titleRoom(title string) vg.Length { return titleLine * vg.Length(len(splitTitle(title))) }

func splitTitle(title string) []string {
	return strings.FieldsFunc(title, func(r rune) bool { return r == '\n' })
}

func withBar(p panel, s scale) panel {
	wider := newPanel(p.title, p.width+barWidth, p.height, func(c draw.Canvas, title string) {
		p.draw(draw.Crop(c, 0, -barWidth, 0, 0), title)
		s.bar(c, picture(c.Rectangle, p.width-thumbnailGap, p.height-2*thumbnailGap-titleRoom(title)))
	})
	wider.view = p.view
	return wider
}

// viewed gives a panel something for the viewer to show.
func (p panel) viewed(v *view) panel {
	p.view = v
	return p
}
