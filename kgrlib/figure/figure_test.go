package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/sampling"
)

const title = "<b>=1+1,%_& and a title that is far too long to fit above the panel that it belongs to"

func everyFigure(t *testing.T, size [2]int) []*Figure {
	full, scan := scantest.Head(5, size[0], size[1], 2)
	r := ts.Must(kgrlib.Reconstruct(t.Context(), scan, kgrlib.Options{Fit: field.Options{Steps: 3}}))
	solved := ts.Must(ts.Must(joint.New(t.Context(), scan, joint.Options{})).Solve(t.Context()))
	window := Window{title, ts.Must(linop.SineLattice().Window(image.Point{}))}
	curve := joint.Curve{Param: "width", Values: []float64{1, 2, 3}, Errors: []float64{0.3, 0.1, 0.2}}
	corner, difference := image.Rect(4, 2, 24, 18), full.RSS()
	for i, p := range scan.RSS().Pix {
		difference.Pix[i] -= p
	}
	return []*Figure{
		Windows(window), Windows(slices.Repeat([]Window{window}, 6)...),
		Learning(&joint.Learned{Params: map[string]float64{"width": 2}, After: 0.1, Curves: []joint.Curve{curve, curve}}),
		ErrorChange(full.RSS(), Entry{"before", r.KSpace.RSS()}, Entry{title, scan.RSS()}, Entry{"same", r.KSpace.RSS()}),
		ErrorChange(full.RSS(), Entry{"before", scan.RSS()}, Entry{"same", scan.RSS()}),
		Scan(scan), Phase(full.IFFT(), 1), Coils(full.IFFT()), Mask(scan.Mask), Bands(full, r.Field.Bands), Field(r.Field, full), Loss(r.Loss), Gate(r.Gate),
		Map(full.RSS(), "map"), SingularValues([]float64{3, 2, 1, 0}, 2), Trajectory(ts.Must(sampling.Spokes(full, 3))),
		Atom(t.Context(), field.Gabor(3), nil, kspace.Point{}), Comparison(full.RSS(), Entry{title, scan.RSS()}, Entry{"same", full.RSS()}),
		Lines(Axes{}, Series{Y: []float64{1, 1, math.NaN()}}), Bars(Axes{}, 0, Bar{Name: title, Value: math.NaN()}),
		Of(solved.Image), Of(solved.Maps), Of(solved.Weights), Of(linop.SineLattice()), Of(full.Images()),
		drawCoefficients(linop.Wavelets(2, size[0], size[1]).Forward(solved.Image)),
		drawVolume(full.RSS(), scan.RSS()), Of([]*kspace.Scan{full, scan}), Signed(difference, "difference"),
		ErrorMap(full.RSS(), &kgrlib.ErrorEstimate{Map: scan.RSS(), Relative: 0.1}),
		ComparisonAt(corner, full.RSS(), Entry{"R = 2 × 3, λ = 0.1", scan.RSS()}), Image(full.RSS()).Cropped(corner),
		Row(Image(full.RSS()), Image(scan.Scaled(0.5).RSS())).SharedScale(), Column(Comparison(full.RSS(), Entry{"a", scan.RSS()}), Mask(scan.Mask)),
	}
}

func TestEveryFigureAsPNGAndSVG(t *testing.T) {
	for _, size := range [][2]int{{48, 40}, {24, 90}} {
		for i, f := range everyFigure(t, size) {
			f = f.Titled(title)
			img := ts.Must(png.Decode(bytes.NewReader(ts.Must(f.PNG()))))
			inked, box := 0, img.Bounds()
			for p := range box.Dx() * box.Dy() {
				if x, y := p%box.Dx(), p/box.Dx(); color.GrayModel.Convert(img.At(x, y)).(color.Gray).Y < 128 {
					if inked++; min(x, y, box.Dx()-1-x, box.Dy()-1-y) < 1 {
						t.Fatalf("figure %d of %v is clipped at (%d, %d)", i, size, x, y)
					}
				}
			}
			var svg bytes.Buffer
			err := f.Encode(&svg, "svg")
			escaped := strings.Contains(svg.String(), "&lt;b&gt;=1+1,%_&amp;")
			for d := xml.NewDecoder(&svg); err == nil; {
				_, err = d.Token()
			}
			if !errors.Is(err, io.EOF) || !escaped || inked < 500 {
				t.Errorf("figure %d: %d dark pixels, title kept %v, %v", i, inked, escaped, err)
			}
		}
	}
}

func TestBadInputIsAnError(t *testing.T) {
	for i, f := range []*Figure{
		Image(nil), KSpace(nil), Mask(nil), Loss(nil), Gate(nil), Row(), Row(Field(nil, nil)).Titled("x"), SingularValues(nil, 1), Lines(Axes{}),
		Complex(nil), drawMaps(nil), drawWeights(nil), Lattice(nil), drawCoilImages(nil), drawCoefficients(nil),
		Learning(nil), Windows(), Windows(Window{}), ErrorChange(nil, Entry{}), ErrorChange(kspace.NewImage(8, 8), Entry{}, Entry{}),
	} {
		if _, err := f.PNG(); err == nil {
			t.Errorf("figure %d was drawn", i)
		}
	}
}

func TestLocalErrorIsTheRootMeanSquareAroundAPixel(t *testing.T) {
	a, b := kspace.NewImage(9, 12), kspace.NewImage(9, 12)
	b.Pix[2*12+2] = 15
	if got := localError(a, b).Pix; got[0] != 5 || got[4*12+4] != 3 || got[5*12+2] != 0 {
		t.Errorf("it is %v in the corner, %v inside and %v beyond", got[0], got[4*12+4], got[5*12+2])
	}
}
