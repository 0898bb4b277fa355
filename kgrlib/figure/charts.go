package figure

import (
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Series is one curve of Lines.
type Series struct {
	Name string
	// X counts from 1 if nil.
	X, Y []float64
	// Dots draws markers instead of a line.
	Dots bool
}

// Axes labels a chart.
type Axes struct {
	Title, X, Y string
	// LogY leaves out values that are not positive.
	LogY bool
}

// chart puts a plot under its title, with its legend outside so that it hides nothing.
func chart(title string, p *plot.Plot, legend *plot.Legend, legendWidth, height vg.Length) *Figure {
	return single(newPanel(title, 300+legendWidth, height, func(c draw.Canvas, title string) {
		room := draw.Crop(c, 0, -legendWidth-12, 6, -20)
		p.Draw(room)
		inner := p.DataCanvas(room)
		heading(c, inner.Center().X, title, 11)
		if legend != nil {
			legend.Draw(draw.Crop(c, 296, 0, 0, -20))
		}
	}))
}

// Lines draws curves.
func Lines(axes Axes, curves ...Series) *Figure {
	p, width := newPlot(axes.X, axes.Y), vg.Length(0)
	legend := p.Legend
	legend.Top, legend.Left, legend.ThumbnailWidth, legend.Padding = true, true, 14, 3
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 228}, color.Gray{Y: 228}
	p.Add(grid)
	for i, s := range curves {
		if s.X != nil && len(s.X) != len(s.Y) {
			return failed(fmt.Errorf("the curve %q has %d xs and %d ys", s.Name, len(s.X), len(s.Y)))
		}
		var points plotter.XYs
		for j, y := range s.Y {
			x := float64(j + 1)
			if s.X != nil {
				x = s.X[j]
			}
			if plotter.CheckFloats(x, y) == nil && (y > 0 || !axes.LogY) {
				points = append(points, plotter.XY{X: x, Y: y})
			}
		}
		var curve interface {
			plot.Plotter
			plot.Thumbnailer
		} = &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: series.stop(i), Width: 1.5}}
		if s.Dots {
			curve = &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: series.stop(i), Radius: 2, Shape: draw.CircleGlyph{}}}
		}
		if p.Add(curve); s.Name != "" {
			legend.Add(s.Name, curve)
			width = max(width, legend.TextStyle.Width(s.Name)+24)
		}
	}
	if p.Y.Min > p.Y.Max {
		return failed(errors.New("there are no values to draw"))
	}
	if pad := 0.04 * (p.Y.Max - p.Y.Min); axes.LogY {
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		p.Y.Min, p.Y.Max = math.Pow(10, math.Floor(math.Log10(p.Y.Min))), 1.5*p.Y.Max
		p.Y.Max = max(p.Y.Max, 10*p.Y.Min)
	} else {
		p.Y.Min, p.Y.Max = p.Y.Min-pad, p.Y.Max+pad
	}
	return chart(axes.Title, p, &legend, width, 220)
}

// SingularValues draws a Hankel matrix's spectrum and the cut at rank.
func SingularValues(values []float64, rank int) *Figure {
	if rank < 1 || rank > len(values) {
		return failed(fmt.Errorf("a rank of %d does not fit %d singular values", rank, len(values)))
	}
	index, relative := make([]float64, len(values)), make([]float64, len(values))
	for i, v := range values {
		index[i], relative[i] = float64(i+1), max(v/values[0], 1e-8)
	}
	cut := float64(rank) + 0.5
	return Lines(Axes{"Singular values", "index", "over the largest", true},
		Series{Name: "kept", Y: relative[:rank], Dots: true}, Series{Name: "dropped", X: index[rank:], Y: relative[rank:], Dots: true},
		Series{Name: fmt.Sprint("cut at ", rank), X: []float64{cut, cut}, Y: []float64{slices.Min(relative), 1}})
}

// Loss draws each band's loss over the steps of a fit.
func Loss(loss [][]float64) *Figure {
	if len(loss) == 0 || len(loss[0]) == 0 {
		return failed(errors.New("there is no loss to draw"))
	}
	curves := make([]Series, len(loss[0]))
	for b := range curves {
		curves[b].Name = kspace.Bands{Edges: make([]float64, len(curves)-1)}.Name(b)
		for _, step := range loss {
			curves[b].Y = append(curves[b].Y, step[b])
		}
	}
	return Lines(Axes{"Loss of each band", "step", "loss", true}, curves...)
}

// Bar is one bar of Bars.
type Bar struct {
	Name  string
	Value float64
	// Note is written at the bar's end; the value if empty.
	Note string
	// Alert sets the bar apart by its colour.
	Alert bool
}

// Bars draws labelled horizontal bars, and a dashed line at mark unless that is zero.
func Bars(axes Axes, mark float64, bars ...Bar) *Figure {
	if len(bars) == 0 {
		return failed(errors.New("there are no bars to draw"))
	}
	p, notes := newPlot(axes.X, axes.Y), vg.Length(0)
	bars = slices.Clone(bars)
	var ticks plot.ConstantTicks
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, max(mark, 1e-9), 0.4-float64(len(bars)), 0.6
	for i := range bars {
		b := &bars[i]
		if b.Note == "" {
			b.Note = fmt.Sprintf("%.3g", b.Value)
		}
		if plotter.CheckFloats(b.Value) != nil {
			b.Value = 0
		}
		_, name := fitted(b.Name, 8, 105)
		ticks, notes = append(ticks, plot.Tick{Value: -float64(i), Label: name + " "}), max(notes, style(9).Width(b.Note))
		p.X.Min, p.X.Max = min(p.X.Min, 1.05*b.Value), max(p.X.Max, b.Value)
	}
	p.X.Max *= 1.05
	p.Y.Tick.Marker, p.Y.Tick.Length = ticks, 0
	p.Add(plotterFunc(func(c draw.Canvas, p *plot.Plot) {
		toX, toY := p.Transforms(&c)
		st := style(9)
		st.XAlign, st.YAlign = draw.XLeft, draw.YCenter
		for i, b := range bars {
			y := -float64(i)
			if c.SetColor(series.stop(4)); b.Alert {
				c.SetColor(series.stop(5))
			}
			c.Fill(vg.Rectangle{Min: vg.Point{X: toX(0), Y: toY(y - 0.35)}, Max: vg.Point{X: toX(b.Value), Y: toY(y + 0.35)}}.Path())
			c.FillText(st, vg.Point{X: c.Max.X + 6, Y: toY(y)}, b.Note)
		}
		if mark != 0 {
			c.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 1, Dashes: []vg.Length{3, 2}}, toX(mark), c.Min.Y, toX(mark), c.Max.Y)
		}
	}))
	return chart(axes.Title, p, nil, notes+4, vg.Length(70+20*len(bars)))
}

// Gate draws each band's error against the gate's limit.
func Gate(verdicts []field.Verdict) *Figure {
	bars, limit := make([]Bar, len(verdicts)), 0.0
	for i, v := range verdicts {
		bars[i], limit = Bar{v.Band, v.Error, fmt.Sprintf("%.3f, fails", v.Error), !v.Passed}, v.Limit
		if v.Passed {
			bars[i].Note = fmt.Sprintf("%.3f, passes", v.Error)
		} else if v.Measured == 0 {
			bars[i].Note = "no samples, fails"
		}
	}
	return Bars(Axes{Title: fmt.Sprintf("The gate (dashed: the limit, %g)", limit), X: "relative error at measured samples", Y: "band"}, limit, bars...)
}
