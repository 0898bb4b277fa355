package figure

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"gonum.org/v1/plot/vg"
)

// Complex draws the magnitude of a complex image, over all sets, and the phase of its first set.
func Complex(image *kspace.ComplexImage) *Figure {
	if image == nil || min(image.Sets, image.Height, image.Width) < 1 || len(image.Data) != image.Sets*image.Height*image.Width {
		return failed(errors.New("there is no complex image to draw"))
	}
	return Row(Image(image.Magnitude()).Titled("Magnitude"), raster{Image: image.Phase(), scale: phaseScale}.figure("Phase"))
}

var phaseScale = scale{cyclic, -math.Pi, math.Pi, "phase (rad)"}

// drawCoilImages draws the magnitude of each coil's image, in one window.
func drawCoilImages(images *kspace.CoilImages) *Figure {
	if images == nil {
		return failed(errors.New("there are no coil images to draw"))
	}
	return Coils(&kspace.Scan{Coils: images.Coils, Height: images.Height, Width: images.Width, Data: images.Data})
}

// drawMaps draws the first set of sensitivity maps: each coil's magnitude, with its phase below it.
func drawMaps(maps *kspace.Maps) *Figure {
	const mostAcross, rowWidth, widest = 8, 680, 130
	if err := maps.Check(); err != nil {
		return failed(err)
	}
	coils := make([]*kspace.ComplexImage, maps.Coils)
	strength := scale{ramp: grey, label: "magnitude"}
	for c := range coils {
		coils[c] = &kspace.ComplexImage{Sets: 1, Height: maps.Height, Width: maps.Width, Data: maps.Coil(0, c)}
		strength.hi = max(strength.hi, float64(slices.Max(coils[c].Magnitude().Pix)))
	}
	f, width := &Figure{title: "Sensitivity maps"}, min(widest, rowWidth/vg.Length(min(maps.Coils, mostAcross)))
	stack := complexView("Maps", maps.Height, maps.Width, maps.Set(0).Data, axis{"coil", maps.Coils})
	for first := 0; first < len(coils); first += mostAcross {
		var sizes, phases []panel
		for c := first; c < min(len(coils), first+mostAcross); c++ {
			size := raster{Image: coils[c].Magnitude(), scale: strength, stack: stack, unlisted: c > 0}
			phase := raster{Image: coils[c].Phase(), scale: phaseScale, unlisted: true}
			sizes = append(sizes, size.thumbnail(fmt.Sprint("coil ", c), width))
			phases = append(phases, phase.thumbnail("", width))
		}
		last := len(sizes) - 1
		sizes[last], phases[last] = withBar(sizes[last]), withBar(phases[last])
		f.rows = append(f.rows, sizes, phases)
	}
	return f
}

// mosaicWidth is that of a picture with many small tiles.
const mosaicWidth = 290

// logarithmic returns the logarithms of an image's values, at most some decades below its largest, and their range.
func logarithmic(img *kspace.Image, decades float64) (logs []float32, lo, hi float64) {
	hi = math.Log10(max(float64(slices.Max(img.Pix)), math.SmallestNonzeroFloat32))
	for _, p := range img.Pix {
		logs = append(logs, float32(max(math.Log10(float64(p)), hi-decades)))
	}
	return logs, min(float64(slices.Min(logs)), hi-1), hi
}

// drawCoefficients draws the magnitude of an image's coefficients, over all planes, on a logarithmic scale.
func drawCoefficients(c *linop.Coefficients) *Figure {
	const decades = 3
	if c == nil || min(c.Planes, c.Height, c.Width) < 1 || len(c.Data) != c.Planes*c.Height*c.Width {
		return failed(errors.New("there are no coefficients to draw"))
	}
	logs, lo, hi := logarithmic(c.Magnitude(), decades)
	r := raster{Image: &kspace.Image{Height: c.Height, Width: c.Width, Pix: logs}}
	r.scale = scale{cool, lo, hi, "log10 magnitude"}
	return single(withBar(r.thumbnail("Coefficients", mosaicWidth)))
}

// drawWeights draws kgr-joint's weights for the first set of maps, on one logarithmic
// scale. Each tile is a window of k-space, and shows where in the image that band is held down.
func drawWeights(w *joint.Weights) *Figure {
	const decades = 3
	if w == nil || len(w.Real) == 0 || len(w.Imaginary) == 0 {
		return failed(errors.New("there are no weights to draw"))
	}
	re, im := w.Real[0], w.Imaginary[0]
	if err := errors.Join(checkImage(re), checkImage(im)); err != nil {
		return failed(err)
	}
	logs, lo, hi := logarithmic(&kspace.Image{Pix: slices.Concat(re.Pix, im.Pix)}, decades)
	part := func(title string, like *kspace.Image, logs []float32) panel {
		img := &kspace.Image{Height: like.Height, Width: like.Width, Pix: logs}
		return raster{Image: img, scale: scale{warm, lo, hi, "log10 weight"}}.thumbnail(title, mosaicWidth)
	}
	return &Figure{title: "Weights", rows: [][]panel{{
		part("real part", re, logs[:len(re.Pix)]), withBar(part("imaginary part", im, logs[len(re.Pix):])),
	}}}
}

// Lattice draws the real part of a lattice's window, two windows to the right of the k-space centre.
func Lattice(atoms *linop.Lattice) *Figure {
	const twoWindows = 64
	window, err := atoms.Window(image.Pt(twoWindows, 0))
	if err != nil {
		return failed(err)
	}
	return raster{Image: realPart(window), scale: scale{signed, -1, 1, "real part"}, frequency: true}.figure("The atoms' window")
}
