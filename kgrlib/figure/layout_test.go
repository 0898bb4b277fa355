package figure

import (
	"bytes"
	"image"
	"io"
	"log"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"gonum.org/v1/plot"
)

func TestEveryPictureCanBeScaledCroppedAndViewed(t *testing.T) {
	for i, f := range everyFigure(t, [2]int{48, 40}) {
		plain := ts.Must(f.PNG())
		var svg bytes.Buffer
		ts.OK(t, f.Encode(&svg, "svg"))
		isChart := !strings.Contains(svg.String(), "<image")
		if isChart != (f.Viewer() == "") {
			t.Errorf("figure %d has a viewer without a picture, or the reverse", i)
		}
		scaled, cropped := f.Scaled(-0.5, 0.3), f.Cropped(image.Rect(6, 4, 20, 12))
		for how, changed := range map[string]*Figure{"scaled": scaled, "cropped": cropped} {
			if isChart {
				ts.Fails(t, ts.Err(changed.PNG()), "only pictures can be "+how)
			} else if bytes.Equal(ts.Must(changed.PNG()), plain) {
				t.Errorf("figure %d is not %s", i, how)
			}
		}
	}
}

func TestACroppedComparisonKeepsItsZoomInside(t *testing.T) {
	full, scan := scantest.Head(2, 48, 40, 2)
	f := ComparisonAt(image.Rect(10, 10, 30, 30), full.RSS(), Entry{"a", scan.RSS()}).Cropped(image.Rect(0, 0, 20, 24))
	all := f.rasters()
	if whole, zoom := all[0].shown(), all[len(all)-1].shown(); whole.Dx() != 20 || zoom != image.Rect(10, 10, 20, 24) {
		t.Errorf("it shows %v, and zooms on %v", whole, zoom)
	}
}

func TestALetterOutsideTheFontShowsAndIsWarnedOf(t *testing.T) {
	var said strings.Builder
	log.SetOutput(&said)
	defer log.SetOutput(os.Stderr)
	warnedOf.Clear()
	titled := func(title string) *Figure { return Bars(Axes{Title: title}, 0, Bar{Value: 1}) }
	var svg bytes.Buffer
	ts.OK(t, titled("脳").Encode(&svg, "svg"))
	box := ts.Must(titled("□ λ é ж").PNG())
	if said.Len() > 0 || !strings.Contains(svg.String(), "脳") || len(box) == 0 {
		t.Errorf("an SVG, or a letter of the font, gets %q", &said)
	}
	ts.OK(t, titled("頭").Encode(io.Discard, "pdf"))
	if drawn := ts.Must(titled("脳").PNG()); len(drawn) <= len(ts.Must(titled(" ").PNG())) {
		t.Error("the letter has vanished")
	}
	if !strings.Contains(said.String(), `"脳" as "□"`) || !strings.Contains(said.String(), "頭") {
		t.Errorf("the warnings are %q", &said)
	}
}

func TestALogarithmicAxisHasSeveralNumbers(t *testing.T) {
	for _, axis := range [][2]float64{{0.1, 1.6}, {0.1, 1}, {1e-3, 1.5}, {1e4, 1e5}} {
		ticks := slices.DeleteFunc(logTicks(axis[0], axis[1]), func(tick plot.Tick) bool { return tick.Label == "" })
		if len(ticks) < 4 || ticks[0].Value != axis[0] {
			t.Errorf("%v has the numbers %v", axis, ticks)
		}
	}
}
