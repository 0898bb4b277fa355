package figure

import (
	"image"
	"math"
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
func (r raster) thumbnail(title string, width vg.Length) panel {
	part := r.shown()
	pixel := width / vg.Length(part.Dx())
	height := pixel * vg.Length(part.Dy())
	p := newPanel(title, width+thumbnailGap, height+2*thumbnailGap+titleRoom(title), func(c draw.Canvas, title string) {
		place := picture(c.Rectangle, width, height)
		c.DrawImage(place, r.paint(within(r.Image, part), part.Dy(), part.Dx()))
		if !r.zoomed && !r.box.Empty() {
			at := func(q image.Point) vg.Point {
				q = q.Sub(part.Min)
				return vg.Point{X: place.Min.X + pixel*vg.Length(q.X), Y: place.Max.Y - pixel*vg.Length(q.Y)}
			}
			c.SetLineStyle(draw.LineStyle{Color: series.stop(2), Width: 1.2})
			c.Stroke(vg.Rectangle{Min: at(r.box.Min), Max: at(r.box.Max)}.Path())
		}
		for _, line := range splitTitle(title) {
			heading(draw.Crop(c, 0, place.Max.X-c.Max.X, 0, 0), place.Min.X+width/2, line, 10)
			c.Max.Y -= titleLine
		}
	})
	p.raster, p.redraw = &r, func(r raster, title string) panel { return r.thumbnail(title, width) }
	return p
}

const titleLine = 13

func titleRoom(title string) vg.Length { return titleLine * vg.Length(len(splitTitle(title))) }

func splitTitle(title string) []string {
	return strings.FieldsFunc(title, func(r rune) bool { return r == '\n' })
}

// withBar puts a thumbnail's colour bar beside it.
func withBar(p panel) panel {
	wider := newPanel(p.title, p.width+barWidth, p.height, func(c draw.Canvas, title string) {
		p.draw(draw.Crop(c, 0, -barWidth, 0, 0), title)
		p.raster.bar(c, picture(c.Rectangle, p.width-thumbnailGap, p.height-2*thumbnailGap-titleRoom(title)))
	})
	wider.raster, wider.redraw = p.raster, func(r raster, title string) panel { return withBar(p.redraw(r, title)) }
	return wider
}

// labelled puts a label before a row of thumbnails, and a colour bar after it.
func labelled(text string, row []panel) []panel {
	label := newPanel(text, 16, asItsRow, func(c draw.Canvas, text string) {
		st, text := fitted(text, 10, c.Size().Y)
		st.Rotation = math.Pi / 2
		c.FillText(st, vg.Point{X: c.Min.X, Y: c.Center().Y}, text)
	})
	row[len(row)-1] = withBar(row[len(row)-1])
	return append([]panel{label}, row...)
}
