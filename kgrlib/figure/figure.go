// Package figure draws k-space, images, fields and scores with gonum/plot.
//
// Each function returns a Figure and displays nothing. A Figure made from bad
// input carries the error, which Encode and Save return.
package figure

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"path/filepath"
	"strings"

	"example.com/kgr/internal/atomicfile"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	pageWidth = 780 // points; a row wraps beyond this
	margin    = 6
	printDPI  = 300
)

// Figure is rows of panels.
type Figure struct {
	title string
	rows  [][]panel
	err   error
	// width, if not zero, is what the figure is scaled to.
	width vg.Length
}

type panel struct {
	title         string
	width, height vg.Length
	draw          func(c draw.Canvas, title string)
	// raster is the picture that the panel shows, if any, and redraw makes the same panel of another.
	raster *raster
	redraw func(r raster, title string) panel
	// inner is a figure that keeps its layout.
	inner *Figure
}

// asItsRow is the height of a panel that is as high as the others in its row.
const asItsRow = 0

func newPanel(title string, width, height vg.Length, paint func(c draw.Canvas, title string)) panel {
	return panel{title: title, width: width, height: height, draw: paint}
}

func single(p panel) *Figure { return &Figure{rows: [][]panel{{p}}} }

func failed(err error) *Figure { return &Figure{err: err} }

// Titled returns a copy with another title. The title is plain text.
func (f *Figure) Titled(title string) *Figure {
	out := *f
	if len(f.rows) == 1 && len(f.rows[0]) == 1 && f.rows[0][0].inner == nil {
		out.rows = [][]panel{{f.rows[0][0]}}
		out.rows[0][0].title = title
	} else {
		out.title = title
	}
	return &out
}

func style(size vg.Length) text.Style {
	return text.Style{
		Color: color.Black, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign: draw.XCenter, YAlign: draw.YTop, Handler: plot.DefaultTextHandler,
	}
}

// fitted shrinks, and then shortens, text until it is no wider than width.
func fitted(s string, size, width vg.Length) (text.Style, string) {
	st := style(size)
	for st.Width(s) > width && st.Font.Size > 8 {
		st.Font.Size -= 0.5
	}
	for runes := []rune(s); st.Width(s) > width && len(runes) > 1; {
		runes = runes[:len(runes)-1]
		s = string(runes) + "..."
	}
	return st, s
}

// heading writes a title across the top of c, centred on x if that keeps it inside.
func heading(c draw.Canvas, x vg.Length, title string, size vg.Length) {
	st, title := fitted(title, size, c.Size().X)
	half := st.Width(title) / 2
	c.FillText(st, vg.Point{X: min(max(x, c.Min.X+half), c.Max.X-half), Y: c.Max.Y}, title)
}

func rowSize(row []panel) (width, height vg.Length) {
	for _, p := range row {
		width, height = width+p.width, max(height, p.height)
	}
	return width, height
}

func (f *Figure) size() (width, height vg.Length) {
	for _, row := range f.rows {
		w, h := rowSize(row)
		width, height = max(width, w), height+h
	}
	if f.title != "" {
		height += 24
	}
	return width + 2*margin, height + 2*margin
}

func (f *Figure) draw(c draw.Canvas) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	f.drawRows(draw.Crop(c, margin, -margin, margin, -margin))
}

func (f *Figure) drawRows(c draw.Canvas) {
	top := c.Max.Y
	if f.title != "" {
		heading(c, c.Center().X, f.title, 13)
		top -= 24
	}
	for _, row := range f.rows {
		left := c.Min.X
		_, height := rowSize(row)
		for _, p := range row {
			corner := vg.Point{X: left, Y: top - cmp.Or(p.height, height)}
			left += p.width
			cell := vg.Rectangle{Min: corner, Max: vg.Point{X: left, Y: top}}
			p.draw(draw.Canvas{Canvas: c.Canvas, Rectangle: cell}, p.title)
		}
		top -= height
	}
}

// Encode writes the figure as "png", "svg" or "pdf".
func (f *Figure) Encode(w io.Writer, format string) (err error) {
	if err := f.check(); err != nil {
		return err
	}
	var c vg.CanvasWriterTo
	ownWidth, ownHeight := f.size()
	width, dpi := ownWidth, vgimg.DefaultDPI
	if f.width > 0 {
		width, dpi = f.width, printDPI
	}
	switch height := ownHeight * (width / ownWidth); format {
	case "png":
		c = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))}
	case "svg":
		c = svgCanvas{vgsvg.New(width, height)}
	case "pdf":
		defer explainPDF(&err)
		c = pdfCanvas{vgpdf.New(width, height)}
	default:
		return fmt.Errorf("a figure cannot be %q; use .png, .svg or .pdf", format)
	}
	c.Scale(float64(width/ownWidth), float64(width/ownWidth))
	var page vg.Canvas = lettered{c}
	if format == "svg" { // whose text is drawn by the reader's own fonts
		page = c
	}
	f.draw(draw.NewCanvas(page, ownWidth, ownHeight))
	_, err = c.WriteTo(w)
	return err
}

// PNG returns a small PNG, of 256 colours, for a notebook or a web page. Encode and Save keep all colours.
func (f *Figure) PNG() ([]byte, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	width, height := f.size()
	c, b := vgimg.New(width, height), &bytes.Buffer{}
	f.draw(draw.NewCanvas(lettered{screenCanvas{c}}, width, height))
	err := png.Encode(b, paletted(c.Image().(*image.RGBA)))
	return b.Bytes(), err
}

func (f *Figure) check() error {
	if f.err == nil && len(f.rows) == 0 {
		return errors.New("the figure is empty")
	}
	return f.err
}

// Save writes the figure in the format that the path's extension names.
func (f *Figure) Save(path string) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		return f.Encode(w, strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	})
}

func newPlot(x, y string) *plot.Plot {
	p := plot.New()
	p.BackgroundColor, p.X.Label.Text, p.Y.Label.Text = nil, x, y
	p.Legend.TextStyle.Font = style(9).Font
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = style(10).Font, style(9).Font
		axis.Label.Padding, axis.Padding, axis.Tick.Length, axis.Tick.Marker = 3, 0, 4, plot.TickerFunc(roundTicks)
	}
	return p
}
