package figure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// withKey adds a line of band names in their colours under a picture.
func withKey(p panel, bands kspace.Bands) panel {
	keyed := newPanel(p.title, p.width, p.height+14, func(c draw.Canvas, title string) {
		p.draw(draw.Crop(c, 0, 0, 14, 0), title)
		step := (c.Size().X - 30) / vg.Length(bands.Len())
		for b := range bands.Len() {
			at := vg.Point{X: c.Min.X + 24 + vg.Length(b)*step, Y: c.Min.Y + 11}
			c.DrawGlyph(draw.GlyphStyle{Color: series.stop(b), Radius: 4, Shape: draw.BoxGlyph{}}, at)
			st, name := fitted(bands.Name(b), 9, step-12)
			st.XAlign, st.YAlign = draw.XLeft, draw.YCenter
			c.FillText(st, at.Add(vg.Point{X: 6}), name)
		}
	})
	keyed.raster = p.raster
	keyed.redraw = func(r raster, title string) panel { return withKey(p.redraw(r, title), bands) }
	return keyed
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
	for b, edge := range bands.Edges {
		ring := marks{colour: series.stop(b), size: 1.5}
		ring.addEllipse(kspace.Point{Y: bands.Y, X: bands.X}, edge*bands.HalfWidth, edge*bands.HalfHeight, 0)
		r.marks = append(r.marks, ring)
	}
	bottom, right := float64(s.Height-1), float64(s.Width-1)
	corners := []kspace.Point{{}, {X: right}, {Y: bottom, X: right}, {Y: bottom}, {}}
	r.marks = append(r.marks, marks{colour: series.stop(len(bands.Edges)), size: 2, points: corners, run: len(corners)})
	return single(withKey(r.onAxes("Bands, by their outer edges"), bands))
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
	img := s.RSS()
	k, x, drawn := dimmed(s), magnitude(img, white(img.Pix)), 0
	for b := range counts {
		k.marks = append(k.marks, marks{colour: series.stop(b), size: 0.7})
		x.marks = append(x.marks, marks{colour: series.stop(b), size: 0.9})
	}
	place := func(carrier float64, n int) float64 {
		return float64(n/2) - math.Remainder(carrier, 2*math.Pi)*float64(n)/(2*math.Pi)
	}
	for i, a := range shapes {
		outward := a.Band + max(0, 4-f.Bands.Len()) // a lone band is drawn like the last of four
		if i%max(1, counts[a.Band]/(3+5*outward*outward)) == 0 {
			k.marks[a.Band].addEllipse(a.Centre, a.Along, a.Across, a.Angle)
			drawn++
		}
		dots := &x.marks[a.Band]
		dots.points = append(dots.points, kspace.Point{Y: place(a.CarrierY, s.Height), X: place(a.CarrierX, s.Width)})
	}
	slices.Reverse(k.marks) // the inner bands go on top
	slices.Reverse(x.marks)
	return Row(
		single(withKey(k.onAxes(fmt.Sprintf("%d of the %d atoms", drawn, len(shapes))), f.Bands)),
		single(withKey(x.onAxes("Where their carriers point"), f.Bands)))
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

// Sampling draws where a measurement has its samples: as a mask or, off the grid, as a trajectory.
func Sampling(data kspace.Measurement) *Figure {
	if scan, onGrid := data.(*kspace.Scan); onGrid && scan.Check() == nil {
		return Mask(scan.Measured())
	}
	if samples, offGrid := data.(*kspace.Samples); offGrid {
		return Trajectory(samples)
	}
	return failed(errors.New("there are no samples to draw"))
}

// Trajectory draws where off-grid samples lie.
func Trajectory(s *kspace.Samples) *Figure {
	if err := s.Check(); err != nil {
		return failed(err)
	}
	r := raster{Image: kspace.NewImage(s.Height, s.Width), scale: scale{grey, 0, 1, ""}, frequency: true}
	r.marks = []marks{{colour: grey.stop(1), size: 0.3, points: s.Points}}
	return r.figure(fmt.Sprintf("Trajectory, %d samples", len(s.Points)))
}
