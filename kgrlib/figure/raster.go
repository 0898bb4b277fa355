package figure

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"
	"math/cmplx"
	"slices"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// raster is a picture, with row 0 at the top.
type raster struct {
	*kspace.Image
	scale
	frequency bool // the axes count samples from the middle
	// unit is what a value of 1 stands for; zero means 1.
	unit float64
	// part, if not empty, is all that is drawn.
	part image.Rectangle
	// box, if not empty, is outlined or, in a picture that is zoomed, fills it.
	box    image.Rectangle
	zoomed bool
	marks  []marks
	// stack, if not nil, stands in for the picture in the viewer. One that is unlisted is there as part of another.
	stack    *view
	unlisted bool
}

// shown is the part that is drawn.
func (r raster) shown() image.Rectangle {
	if r.zoomed {
		return r.box
	}
	return cmp.Or(r.part, image.Rect(0, 0, r.Width, r.Height))
}

type plotterFunc func(draw.Canvas, *plot.Plot)

func (f plotterFunc) Plot(c draw.Canvas, p *plot.Plot) { f(c, p) }

func (r raster) figure(title string) *Figure { return single(r.onAxes(title)) }

func (r raster) onAxes(title string) panel {
	const side, axes, titleHeight = 150.0, 42, 20
	part := r.shown()
	aspect := min(max(float64(part.Dx())/float64(part.Dy()), 0.25), 3)
	w, h := vg.Length(side*math.Sqrt(aspect)), vg.Length(side/math.Sqrt(aspect))
	if aspect > 0.7 && aspect < 1 { // three of these fill a row
		w, h = side, vg.Length(side/aspect)
	}
	bar := vg.Length(barWidth)
	if r.label == "" {
		bar = 12
	}
	drawn := newPanel(title, axes+w+bar+8, titleHeight+h+axes, func(c draw.Canvas, title string) {
		p, y0, x0 := newPlot("x (pixels)", "y (pixels)"), 0.0, 0.0
		if r.frequency {
			p, y0, x0 = newPlot("kx (samples)", "ky (samples)"), -float64(r.Height/2), -float64(r.Width/2)
		}
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = x0+float64(part.Min.X)-0.5, x0+float64(part.Max.X)-0.5, y0+float64(part.Min.Y)-0.5, y0+float64(part.Max.Y)-0.5
		p.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
		p.Add(plotterFunc(func(inner draw.Canvas, p *plot.Plot) {
			inner.DrawImage(inner.Rectangle, r.paint(within(r.Image, part), part.Dy(), part.Dx()))
			toX, toY := p.Transforms(&inner)
			for _, m := range r.marks {
				m.draw(inner, func(q kspace.Point) vg.Point { return vg.Point{X: toX(q.X + x0), Y: toY(q.Y + y0)} })
			}
			if r.label != "" {
				r.bar(c, inner.Rectangle)
			}
			heading(c, inner.Center().X, title, 11)
		}))
		room := draw.Crop(c, 0, 0, 0, -titleHeight)
		spare := p.DataCanvas(room).Size().Sub(vg.Point{X: w, Y: h})
		p.Draw(draw.Crop(room, 0, -spare.X, spare.Y, 0))
	})
	drawn.raster, drawn.redraw = &r, raster.onAxes
	return drawn
}

// within returns the pixels of part of an image.
func within(img *kspace.Image, part image.Rectangle) (pix []float32) {
	for y := part.Min.Y; y < part.Max.Y; y++ {
		pix = append(pix, img.Pix[y*img.Width:][part.Min.X:part.Max.X]...)
	}
	return pix
}

// white is the 99.5th percentile, so that a few bright pixels do not darken the rest.
func white(pix []float32) float64 {
	sorted := slices.Sorted(slices.Values(pix))
	return float64(cmp.Or(sorted[len(pix)*995/1000], sorted[len(pix)-1], 1))
}

func checkImage(img *kspace.Image) error {
	if img == nil || len(img.Pix) == 0 || len(img.Pix) != img.Height*img.Width {
		return errors.New("there is no image to draw")
	}
	return nil
}

func magnitude(img *kspace.Image, window float64) raster {
	relative := kspace.NewImage(img.Height, img.Width)
	for i, p := range img.Pix {
		relative.Pix[i] = float32(float64(p) / window)
	}
	return raster{Image: relative, unit: window, scale: scale{grey, 0, 1, "relative magnitude"}}
}

// Image draws a magnitude image.
func Image(img *kspace.Image) *Figure {
	if err := checkImage(img); err != nil {
		return failed(err)
	}
	return magnitude(img, white(img.Pix)).figure("Image")
}

func decibels(s *kspace.Scan) raster {
	img := s.Magnitude()
	peak, floor := float64(slices.Max(img.Pix)), -40.0
	for i, p := range img.Pix {
		img.Pix[i] = float32(20 * math.Log10(float64(p)/peak))
	}
	if lit := slices.DeleteFunc(slices.Sorted(slices.Values(img.Pix)), func(p float32) bool { return p < -200 }); len(lit) > 0 {
		floor = min(floor, max(-100, 10*math.Floor(float64(lit[len(lit)/50])/10)))
	}
	return raster{Image: img, scale: scale{cool, floor, 0, "magnitude (dB)"}, frequency: true}
}

// KSpace draws the log magnitude of k-space, over all coils.
func KSpace(s *kspace.Scan) *Figure {
	if err := s.Check(); err != nil {
		return failed(err)
	}
	return decibels(s).figure("k-space")
}

// Scan draws a scan's k-space and its root-sum-of-squares image.
func Scan(s *kspace.Scan) *Figure {
	if err := s.Check(); err != nil {
		return failed(err)
	}
	return Row(KSpace(s), Image(s.RSS()))
}

// Phase draws the phase of one coil of an image-domain scan, such as Scan.IFFT returns.
func Phase(images *kspace.Scan, coil int) *Figure {
	if err := images.Check(); err != nil || coil < 0 || coil >= images.Coils {
		return failed(cmp.Or(err, fmt.Errorf("there is no coil %d in %v", coil, images)))
	}
	img := kspace.NewImage(images.Height, images.Width)
	for i, z := range images.Coil(coil) {
		img.Pix[i] = float32(cmplx.Phase(complex128(z)))
	}
	return raster{Image: img, scale: phaseScale}.figure("Phase")
}

// Coils draws the magnitude of each coil of an image-domain scan, in one window.
func Coils(images *kspace.Scan) *Figure {
	if err := images.Check(); err != nil {
		return failed(err)
	}
	all := (&kspace.Scan{Coils: 1, Height: images.Coils * images.Height, Width: images.Width, Data: images.Data}).Magnitude()
	r, across := magnitude(all, white(all.Pix)), min(images.Coils, max(4, (images.Coils+3)/4))
	f, n := &Figure{title: "Coils"}, images.Height*images.Width
	stack := complexView("Coils", images.Height, images.Width, images.Data, axis{"coil", images.Coils})
	for c := range images.Coils {
		if c%across == 0 {
			f.rows = append(f.rows, nil)
		}
		coil := r
		coil.Image = &kspace.Image{Height: images.Height, Width: images.Width, Pix: r.Pix[c*n:][:n]}
		coil.stack, coil.unlisted = stack, c > 0
		p := coil.thumbnail(fmt.Sprint("coil ", c), min(130, 680/vg.Length(across)))
		if c%across == across-1 || c == images.Coils-1 {
			p = withBar(p)
		}
		f.rows[c/across] = append(f.rows[c/across], p)
	}
	return f
}

// Mask draws a sampling mask, white where measured.
func Mask(m *kspace.Mask) *Figure {
	if m == nil || len(m.On) == 0 || len(m.On) != m.Height*m.Width {
		return failed(errors.New("there is no mask to draw"))
	}
	img := kspace.NewImage(m.Height, m.Width)
	for i, on := range m.On {
		if on {
			img.Pix[i] = 1
		}
	}
	return raster{Image: img, scale: scale{grey, 0, 1, ""}, frequency: true}.figure(fmt.Sprintf("Mask, R = %.1f", m.Acceleration()))
}

// Map draws any real image, such as an eigenvalue map, from 0 to its maximum.
func Map(img *kspace.Image, label string) *Figure {
	if err := checkImage(img); err != nil {
		return failed(err)
	}
	return raster{Image: img, scale: scale{warm, 0, float64(cmp.Or(slices.Max(img.Pix), 1)), label}}.figure(label)
}

// Signed draws a real image, such as a difference, on a scale with zero in its middle.
func Signed(img *kspace.Image, label string) *Figure {
	if err := checkImage(img); err != nil {
		return failed(err)
	}
	reach := float64(cmp.Or(max(slices.Max(img.Pix), -slices.Min(img.Pix)), 1))
	return raster{Image: img, scale: scale{signed, -reach, reach, label}}.figure(label)
}

// ErrorMap draws an image beside its expected error, in per cent of the image's window.
func ErrorMap(img *kspace.Image, e *kgrlib.ErrorEstimate) *Figure {
	if e == nil {
		return failed(errors.New("there is no error map to draw"))
	}
	if err := errors.Join(checkImage(img), checkImage(e.Map)); err != nil {
		return failed(err)
	}
	expected := magnitude(e.Map, white(img.Pix)/100)
	expected.scale = scale{warm, 0, white(expected.Pix), "error (% of white)"}
	return Row(Image(img), expected.figure(fmt.Sprintf("Expected error: %.1f%% in all", 100*e.Relative)))
}

// NoiseMap draws an image beside the standard deviation of its pixels, in per cent of its window, and their g-factor.
func NoiseMap(img *kspace.Image, e *kgrlib.NoiseEstimate) *Figure {
	if e == nil {
		return failed(errors.New("there is no noise map to draw"))
	}
	if err := errors.Join(checkImage(img), checkImage(e.Map), checkImage(e.GFactor)); err != nil {
		return failed(err)
	}
	deviation := magnitude(e.Map, white(img.Pix)/100)
	deviation.scale = scale{warm, 0, white(deviation.Pix), "noise (% of white)"}
	return Row(Image(img), deviation.figure("Standard deviation"), Map(e.GFactor, "g-factor"))
}
