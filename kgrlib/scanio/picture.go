package scanio

import (
	"cmp"
	"encoding/binary"
	"image"
	"image/png"
	"io"
	"math"
	"slices"

	"golang.org/x/image/draw"
)

// SquarePixels returns the size of an image that shows the same field of view in square pixels.
// It adds rows or columns, and never takes any away.
func (l Layout) SquarePixels() (height, width int) {
	const mostStretch = 16
	stretch := l.Voxel[0] / l.Voxel[1]
	if !(stretch >= 1.0/mostStretch && stretch <= mostStretch) { // or unknown
		stretch = 1
	}
	return int(math.Round(float64(l.Height) * max(1, stretch))), int(math.Round(float64(l.Width) * max(1, 1/stretch)))
}

// picture lays the slices side by side in square pixels, white at the 99.9th percentile.
func (w *Writer) picture(out io.Writer) error {
	pix := make([]float32, w.images()*w.Height*w.Width)
	if err := binary.Read(w.file, binary.LittleEndian, pix); err != nil {
		return err
	}
	sorted := slices.Sorted(slices.Values(pix))
	white := cmp.Or(sorted[len(pix)*999/1000], sorted[len(pix)-1], 1)
	across := int(math.Ceil(math.Sqrt(float64(w.images()))))
	height, width := w.SquarePixels()
	sheet := image.NewGray(image.Rect(0, 0, across*width, (w.images()+across-1)/across*height))
	tile := image.NewGray(image.Rect(0, 0, w.Width, w.Height))
	for slice := range w.images() {
		for i, p := range pix[slice*len(tile.Pix):][:len(tile.Pix)] {
			tile.Pix[i] = uint8(255*max(0, min(1, p/white)) + 0.5)
		}
		place := image.Rect(0, 0, width, height).Add(image.Pt(slice%across*width, slice/across*height))
		draw.BiLinear.Scale(sheet, place, tile, tile.Rect, draw.Src, nil)
	}
	return png.Encode(out, sheet)
}
