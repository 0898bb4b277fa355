package figure

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
)

// shade returns the mean grey level of each cell of a coarse grid over a picture.
func shade(img image.Image) (cells [144]float64) {
	const side = 12
	var counts [side * side]float64
	box := img.Bounds()
	for y := range box.Dy() {
		for x := range box.Dx() {
			cell := y*side/box.Dy()*side + x*side/box.Dx()
			counts[cell]++
			cells[cell] += (float64(color.GrayModel.Convert(img.At(x, y)).(color.Gray).Y) - cells[cell]) / counts[cell]
		}
	}
	return cells
}

func TestAPDFShowsWhatThePNGShows(t *testing.T) {
	const most = 20 // grey levels in any cell
	dir := t.TempDir()
	for i, f := range everyFigure(t, [2]int{48, 40}) {
		f = f.Titled("Its title")
		ts.OK(t, f.Save(filepath.Join(dir, "a.pdf")))
		if text := ts.Run(t, dir, "pdftotext", "a.pdf", "-"); !strings.Contains(text, "Its title") {
			t.Errorf("figure %d has the text %q", i, text)
		}
		ts.Run(t, dir, "pdftoppm", "-png", "-r", "96", "-singlefile", "a.pdf", "a")
		got := shade(ts.Must(png.Decode(bytes.NewReader(ts.Must(os.ReadFile(filepath.Join(dir, "a.png")))))))
		worst := 0.0
		for cell, want := range shade(ts.Must(png.Decode(bytes.NewReader(ts.Must(f.PNG()))))) {
			worst = max(worst, math.Abs(got[cell]-want))
		}
		if t.Logf("figure %d differs by %.0f grey levels", i, worst); worst > most {
			t.Fail()
		}
	}
}

func TestAnSVGsImagesHaveTheirOwnProportions(t *testing.T) {
	full, _ := scantest.Head(2, 24, 90, 2)
	var svg bytes.Buffer
	ts.OK(t, Image(full.RSS()).Encode(&svg, "svg"))
	images := regexp.MustCompile(`<image [^>]*width="([^"]+)" height="([^"]+)" xlink:href="[^,]+,([^"]+)"`).FindAllStringSubmatch(svg.String(), -1)
	if len(images) != 2 {
		t.Fatalf("%d images, not a picture and its colour bar", len(images))
	}
	for _, found := range images {
		own := ts.Must(png.DecodeConfig(base64.NewDecoder(base64.StdEncoding, strings.NewReader(found[3]))))
		box := ts.Must(strconv.ParseFloat(found[1], 64)) / ts.Must(strconv.ParseFloat(found[2], 64))
		if math.Abs(box*float64(own.Height)/float64(own.Width)-1) > 1e-6 {
			t.Errorf("an image of %d×%d would not fill its box of %s×%s", own.Width, own.Height, found[1], found[2])
		}
	}
}

func ExampleRow() {
	full, scan := scantest.Head(4, 48, 40, 2)
	row := Row(Mask(scan.Mask), Image(full.RSS()).Titled("Reference"))
	picture, err := row.PNG()
	fmt.Println(string(picture[1:4]), err)
	// Output: PNG <nil>
}
