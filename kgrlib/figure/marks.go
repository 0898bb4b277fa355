package figure

import (
	"image/color"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// marks are dots or lines of one colour over a picture. Their points are in its pixels.
type marks struct {
	colour color.RGBA
	// size is a dot's radius, or a line's width.
	size   vg.Length
	points []kspace.Point
	// run is the number of points in each line, and zero for dots.
	run int
}

const ellipsePoints = 49

// addEllipse adds a line of ellipsePoints. angle turns its first axis from x towards y.
func (m *marks) addEllipse(centre kspace.Point, along, across, angle float64) {
	sin, cos := math.Sincos(angle)
	for i := range ellipsePoints {
		v, u := math.Sincos(2 * math.Pi * float64(i) / (ellipsePoints - 1))
		m.points = append(m.points,
			kspace.Point{Y: centre.Y + along*u*sin + across*v*cos, X: centre.X + along*u*cos - across*v*sin})
	}
	m.run = ellipsePoints
}

// draw draws the part of the marks that lies in c.
func (m marks) draw(c draw.Canvas, at func(kspace.Point) vg.Point) {
	points := make([]vg.Point, len(m.points))
	for i, p := range m.points {
		points[i] = at(p)
	}
	if m.run > 0 {
		lines := slices.Collect(slices.Chunk(points, m.run))
		c.StrokeLines(draw.LineStyle{Color: m.colour, Width: m.size}, c.ClipLinesXY(lines...)...)
		return
	}
	for _, p := range points {
		c.DrawGlyph(draw.GlyphStyle{Color: m.colour, Radius: m.size, Shape: draw.BoxGlyph{}}, p)
	}
}
