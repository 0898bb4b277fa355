package scanio

import (
	"cmp"
	"encoding/binary"
	"image"
	"image/png"
	"io"
	"math"
	"slices"
)

// picture lays the slices side by side, white at the 99.9th percentile.
func (w *Writer) picture(out io.Writer) error {
	pix := make([]float32, w.images()*w.Height*w.Width)
	if err := binary.Read(w.file, binary.LittleEndian, pix); err != nil {
		return err
	}
	sorted := slices.Sorted(slices.Values(pix))
	white := cmp.Or(sorted[len(pix)*999/1000], sorted[len(pix)-1], 1)
	across := int(math.Ceil(math.Sqrt(float64(w.images()))))
	img := image.NewGray(image.Rect(0, 0, across*w.Width, (w.images()+across-1)/across*w.Height))
	for i, p := range pix {
		slice := i / (w.Height * w.Width)
		img.Pix[img.PixOffset(slice%across*w.Width+i%w.Width, slice/across*w.Height+i/w.Width%w.Height)] = uint8(255*max(0, min(1, p/white)) + 0.5)
	}
	return png.Encode(out, img)
}
