package figure

import (
	"fmt"
	"image"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"gonum.org/v1/plot/vg"
)

// Entry is one reconstruction in a Comparison.
type Entry struct {
	Name  string
	Image *kspace.Image
}

// Comparison is the paper's figure. Under each name and its scores stand the
// image, in the reference's window; a zoom on the boxed region; and the error
// there, enlarged five times and masked to the anatomy.
func Comparison(reference *kspace.Image, entries ...Entry) *Figure {
	return ComparisonAt(image.Rectangle{}, reference, entries...)
}

// ComparisonAt is Comparison with a zoom box of your own, in pixels. An empty one is chosen as Comparison does.
func ComparisonAt(roi image.Rectangle, reference *kspace.Image, entries ...Entry) *Figure {
	if err := checkImage(reference); err != nil {
		return failed(err)
	}
	if roi.Empty() {
		roi = region(reference)
	}
	if err := checkPart(roi, reference); err != nil {
		return failed(err)
	}
	window, inside := white(reference.Pix), anatomy(reference)
	columns := make([][3]panel, 1+len(entries))
	across := (len(columns) + (len(columns)-1)/5) / (1 + (len(columns)-1)/5)
	width := min(160, 660/vg.Length(across))
	for i, e := range append([]Entry{{"reference", reference}}, entries...) {
		if err := checkImage(e.Image); err != nil {
			return failed(fmt.Errorf("%s: %w", e.Name, err))
		}
		scores, err := metrics.CompareImages(reference, e.Image)
		if err != nil {
			return failed(fmt.Errorf("%s: %w", e.Name, err))
		}
		title := fmt.Sprintf("%s\n%.2f dB, SSIM %.3f", e.Name, scores.PSNR, scores.SSIM)
		whole := magnitude(e.Image, window)
		whole.box = roi
		zoom := whole
		zoom.zoomed, zoom.unlisted = true, true
		miss := zoom
		miss.Image, miss.scale = kspace.NewImage(whole.Height, whole.Width), scale{warm, 0, 1, "5 × error"}
		for j, p := range whole.Pix {
			miss.Pix[j] = 5 * inside[j] * float32(math.Abs(float64(p)-float64(reference.Pix[j])/window))
		}
		if i == 0 {
			title = "reference\nfully sampled"
		}
		columns[i] = [3]panel{whole.thumbnail(title, width), zoom.thumbnail("", width), miss.thumbnail("", width)}
	}
	f := &Figure{}
	for block := range slices.Chunk(columns, across) {
		for k, label := range []string{"image", "zoom", "error in the zoom"} {
			var row []panel
			for _, column := range block {
				row = append(row, column[k])
			}
			f.rows = append(f.rows, labelled(label, row))
		}
	}
	return f
}

// anatomy is 1 between the first and last bright pixel of both a pixel's row and its column.
func anatomy(img *kspace.Image) []float32 {
	level, inside := float32(0.12*white(img.Pix)), slices.Repeat([]float32{1}, len(img.Pix))
	clearFrom := func(i, step, n int) {
		for ; n > 0 && img.Pix[i] < level; i, n = i+step, n-1 {
			inside[i] = 0
		}
	}
	for y := range img.Height {
		clearFrom(y*img.Width, 1, img.Width)
		clearFrom((y+1)*img.Width-1, -1, img.Width)
	}
	for x := range img.Width {
		clearFrom(x, img.Width, img.Height)
		clearFrom(len(img.Pix)-1-x, -img.Width, img.Height)
	}
	return inside
}

// region lies above and to the right of the image's centre of mass, where a head has cortex.
func region(img *kspace.Image) image.Rectangle {
	var y, x, mass float64
	for i, p := range img.Pix {
		y, x, mass = y+float64(p)*float64(i/img.Width), x+float64(p)*float64(i%img.Width), mass+float64(p)
	}
	side := min(img.Height, img.Width)
	w, h := max(1, side*9/20), max(1, side*7/20)
	corner := image.Pt(min(max(int(x/(mass+1e-300))-w/6, 0), img.Width-w), min(max(int(y/(mass+1e-300))-h, 0), img.Height-h))
	return image.Rect(0, 0, w, h).Add(corner)
}
