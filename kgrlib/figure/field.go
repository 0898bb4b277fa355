package figure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

type locator = func(y, x float64) vg.Point

// ellipse strokes the part of an ellipse that lies in c. angle turns its first axis from x towards y.
func ellipse(c draw.Canvas, at locator, centre kspace.Point, along, across, angle float64, line draw.LineStyle) {
	sin, cos := math.Sincos(angle)
	points := make([]vg.Point, 49)
	for i := range points {
		v, u := math.Sincos(2 * math.Pi * float64(i) / 48)
		points[i] = at(centre.Y+along*u*sin+across*v*cos, centre.X+along*u*cos-across*v*sin)
	}
	c.StrokeLines(line, c.ClipLinesXY(points)...)
}

// withKey adds a line of band names in their colours under a one-panel figure.
func withKey(f *Figure, bands kspace.Bands) *Figure {
	p := f.rows[0][0]
	return single(newPanel(p.title, p.width, p.height+14, func(c draw.Canvas, title string) {
		p.draw(draw.Crop(c, 0, 0, 14, 0), title)
		step := (c.Size().X - 30) / vg.Length(bands.Len())
		for b := range bands.Len() {
			at := vg.Point{X: c.Min.X + 24 + vg.Length(b)*step, Y: c.Min.Y + 11}
			c.DrawGlyph(draw.GlyphStyle{Color: series.stop(b), Radius: 4, Shape: draw.BoxGlyph{}}, at)
			st, name := fitted(bands.Name(b), 9, step-12)
			st.XAlign, st.YAlign = draw.XLeft, draw.YCenter
			c.FillText(st, at.Add(vg.Point{X: 6}), name)
		}
	}))
}

// dimmed is k-space in grey, as a background.
func dimmed(s *kspace.Scan) raster {
	r := decibels(s)
	r.ramp = grey
	return r
}

// Bands draws the band rings over k-space.
func Bands(s *kspace.Scan, bands kspace.Bands) *Figure {
	if err := s.Check(); err != nil {
		return failed(err)
	}
	r := dimmed(s)
	r.overlay = func(c draw.Canvas, at locator) {
		for b, edge := range bands.Edges {
			ellipse(c, at, kspace.Point{Y: bands.Y, X: bands.X}, edge*bands.HalfWidth, edge*bands.HalfHeight, 0, draw.LineStyle{Color: series.stop(b), Width: 1.5})
		}
		c.SetLineStyle(draw.LineStyle{Color: series.stop(len(bands.Edges)), Width: 2})
		c.Stroke(c.Path())
	}
	return withKey(r.figure("Bands, by their outer edges"), bands)
}

// Field draws a field's atoms in both domains: some of each band as ellipses of
// one width over k-space, and each carrier as the place in the image that it points at.
func Field(f *field.Field, s *kspace.Scan) *Figure {
	if err := s.Check(); err != nil || f == nil {
		return failed(cmp.Or(err, errors.New("there is no field to draw")))
	}
	shapes, counts := f.Shapes(), make([]int, f.Bands.Len())
	for _, a := range shapes {
		counts[a.Band]++
	}
	slices.Reverse(shapes) // the inner bands go on top
	k, img := dimmed(s), s.RSS()
	var some []field.Shape
	for i, a := range shapes {
		outward := a.Band + max(0, 4-f.Bands.Len()) // a lone band is drawn like the last of four
		if i%max(1, counts[a.Band]/(3+5*outward*outward)) == 0 {
			some = append(some, a)
		}
	}
	k.overlay = func(c draw.Canvas, at locator) {
		for _, a := range some {
			ellipse(c, at, a.Centre, a.Along, a.Across, a.Angle, draw.LineStyle{Color: series.stop(a.Band), Width: 0.7})
		}
	}
	x := magnitude(img, white(img.Pix))
	x.overlay = func(c draw.Canvas, at locator) {
		place := func(carrier float64, n int) float64 {
			return float64(n/2) - math.Remainder(carrier, 2*math.Pi)*float64(n)/(2*math.Pi)
		}
		for _, a := range shapes {
			c.DrawGlyph(draw.GlyphStyle{Color: series.stop(a.Band), Radius: 0.9, Shape: draw.CircleGlyph{}}, at(place(a.CarrierY, s.Height), place(a.CarrierX, s.Width)))
		}
	}
	return Row(withKey(k.figure(fmt.Sprintf("%d of the %d atoms", len(some), len(shapes))), f.Bands), withKey(x.figure("Where their carriers point"), f.Bands))
}

// Atom draws one atom on a 96×96 grid: its real part in k-space, and the
// magnitude and real part of its image. centre is its offset from the k-space centre.
func Atom(ctx context.Context, p field.Primitive, params map[string]float64, centre kspace.Point) *Figure {
	const n = 96
	offsets := make([]kspace.Point, n*n)
	for i := range offsets {
		offsets[i] = kspace.Point{Y: float64(i/n-n/2) - centre.Y, X: float64(i%n-n/2) - centre.X}
	}
	values, err := p.Evaluate(ctx, params, centre, offsets)
	if err != nil {
		return failed(err)
	}
	k := kspace.New(1, n, n)
	for i, z := range values {
		k.Data[i] = complex64(z)
	}
	realPart := func(s *kspace.Scan, frequency bool) raster {
		img, peak := kspace.NewImage(n, n), cmp.Or(slices.Max(s.Magnitude().Pix), 1)
		for i, z := range s.Data {
			img.Pix[i] = real(z) / peak
		}
		return raster{Image: img, scale: scale{signed, -1, 1, "real part / peak"}, frequency: frequency}
	}
	img := k.RSS()
	return Row(realPart(k, true).figure("The atom in k-space"),
		magnitude(img, float64(cmp.Or(slices.Max(img.Pix), 1))).figure("Its image: magnitude"), realPart(k.IFFT(), false).figure("Its image: real part"))
}

// Trajectory draws where off-grid samples lie.
func Trajectory(s *kspace.Samples) *Figure {
	if err := s.Check(); err != nil {
		return failed(err)
	}
	return raster{Image: kspace.NewImage(s.Height, s.Width), scale: scale{grey, 0, 1, ""}, frequency: true, overlay: func(c draw.Canvas, at locator) {
		for _, p := range s.Points {
			c.DrawGlyph(draw.GlyphStyle{Color: color.White, Radius: 0.3, Shape: draw.BoxGlyph{}}, at(p.Y, p.X))
		}
	}}.figure(fmt.Sprintf("Trajectory, %d samples", len(s.Points)))
}
