package figure

import (
	"bytes"
	"encoding/base64"
	"errors"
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
	"example.com/kgr/internal/testkit/chromium"
	"github.com/chromedp/chromedp"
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

// likeThePNG fails the test unless a rendered file shows what the figure's PNG does.
func likeThePNG(t *testing.T, i int, f *Figure, rendered string) {
	const most = 20 // grey levels in any cell
	got, worst := shade(ts.Must(png.Decode(bytes.NewReader(ts.Must(os.ReadFile(rendered)))))), 0.0
	for cell, want := range shade(ts.Must(png.Decode(bytes.NewReader(ts.Must(f.PNG()))))) {
		worst = max(worst, math.Abs(got[cell]-want))
	}
	if t.Logf("figure %d differs by %.0f grey levels", i, worst); worst > most {
		t.Fail()
	}
}

func TestAPDFShowsWhatThePNGShows(t *testing.T) {
	ts.Long(t)
	dir := t.TempDir()
	for i, f := range everyFigure(t, [2]int{48, 40}) {
		f = f.Titled("Its title")
		ts.OK(t, f.Save(filepath.Join(dir, "a.pdf")))
		if text := ts.Run(t, dir, "pdftotext", "a.pdf", "-"); !strings.Contains(text, "Its title") {
			t.Errorf("figure %d has the text %q", i, text)
		}
		ts.Run(t, dir, "pdftoppm", "-png", "-r", "96", "-singlefile", "a.pdf", "a")
		likeThePNG(t, i, f, filepath.Join(dir, "a.png"))
	}
}

func TestAnSVGShowsWhatThePNGShows(t *testing.T) {
	ts.Long(t)
	dir, ctx := t.TempDir(), chromium.Open(t)
	for i, f := range everyFigure(t, [2]int{48, 40}) {
		svg, rendered := filepath.Join(dir, fmt.Sprint(i, ".svg")), filepath.Join(dir, "a.png")
		ts.OK(t, f.Save(svg))
		ts.OK(t, chromedp.Do(ctx, chromedp.Navigate("file://"+svg)))
		ts.OK(t, os.WriteFile(rendered, ts.Must(chromedp.Run(ctx, chromedp.Screenshot(chromedp.CSS("svg")))), 0o600))
		likeThePNG(t, i, f, rendered)
	}
}

func TestASizeIsInMillimetres(t *testing.T) {
	full, _ := scantest.Head(2, 24, 20, 2)
	f, dir := Image(full.RSS()).Sized(127), t.TempDir()
	ts.OK(t, errors.Join(f.Save(filepath.Join(dir, "a.pdf")), f.Save(filepath.Join(dir, "a.png"))))
	pixels := ts.Must(png.DecodeConfig(bytes.NewReader(ts.Must(os.ReadFile(filepath.Join(dir, "a.png")))))).Width
	if info := ts.Run(t, dir, "pdfinfo", "a.pdf"); !strings.Contains(info, " 360 x ") || pixels != 1500 {
		t.Errorf("five inches are %d pixels, and\n%s", pixels, info)
	}
}

func TestTickLabelsAreRound(t *testing.T) {
	var svg bytes.Buffer
	ts.OK(t, SingularValues([]float64{1, 1e-2, 1e-4, 3e-6}, 2).Encode(&svg, "svg"))
	if long := regexp.MustCompile(`>[^<]*\d{7}[^<]*</text>`).FindString(svg.String()); long != "" || !strings.Contains(svg.String(), "</text>") {
		t.Errorf("a label reads %s", long)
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

func TestTheQuickPNGShowsWhatTheFullOneShows(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.png")
	for i, f := range everyFigure(t, [2]int{48, 40}) {
		ts.OK(t, f.Save(path))
		likeThePNG(t, i, f, path)
	}
}
