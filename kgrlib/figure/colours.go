package figure

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// ramp is a colour map, as evenly spaced stops.
type ramp []uint32

// Lightness rises steadily along the first three. cyclic ends as it starts.
var (
	grey   = ramp{0x000000, 0xffffff}
	cool   = ramp{0x440154, 0x46327e, 0x365c8d, 0x277f8e, 0x1fa187, 0x4ac16d, 0xa0da39, 0xfde725} // after viridis
	warm   = ramp{0x000004, 0x280b54, 0x65156e, 0x9f2a63, 0xd44842, 0xf57d15, 0xfac127, 0xfcffa4} // after inferno
	signed = ramp{0x2b4bb0, 0x8fb1f0, 0xf4f4f4, 0xf0a084, 0xb40426}
	cyclic = ramp{0x2f1436, 0x5e43a5, 0x6f8fc1, 0xe2d9e2, 0xc5896c, 0x8e2c50, 0x2f1436}
	// series can be told apart with any kind of colour vision (Okabe and Ito).
	series = ramp{0xe69f00, 0x56b4e9, 0x009e73, 0xcc79a7, 0x0072b2, 0xd55e00, 0x000000, 0x999999}
)

func (r ramp) stop(i int) color.RGBA {
	c := r[i%len(r)]
	return color.RGBA{uint8(c >> 16), uint8(c >> 8), uint8(c), 255}
}

// at clamps t to [0, 1]. Its 128 levels keep PNG files small.
func (r ramp) at(t float64) color.RGBA {
	if !(t > 0) {
		t = 0
	}
	t = math.Round(min(t, 1)*127) / 127 * float64(len(r)-1)
	a, b, f := r.stop(int(t)), r.stop(int(t)+1), t-math.Floor(t)
	mix := func(x, y uint8) uint8 { return uint8(float64(x)*(1-f) + float64(y)*f + 0.5) }
	return color.RGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), 255}
}

// scale maps values to colours.
type scale struct {
	ramp
	lo, hi float64
	label  string
}

// paint renders values, enlarged so that the canvas does not blur the pixels.
func (s scale) paint(values []float32, height, width int) image.Image {
	zoom := max(1, 480/max(height, width))
	img := image.NewRGBA(image.Rect(0, 0, zoom*width, zoom*height))
	for i, v := range values {
		c := s.at((float64(v) - s.lo) / (s.hi - s.lo))
		for j := range zoom * zoom {
			img.SetRGBA(i%width*zoom+j%zoom, i/width*zoom+j/zoom, c)
		}
	}
	return img
}

// barWidth is the room that a colour bar takes.
const barWidth = 58

// bar draws the colour bar to the right of beside.
func (s scale) bar(c draw.Canvas, beside vg.Rectangle) {
	img := image.NewRGBA(image.Rect(0, 0, 12, 256))
	for i := range 12 * 256 {
		img.SetRGBA(i%12, i/12, s.at(1-float64(i/12)/255))
	}
	r := vg.Rectangle{Min: vg.Point{X: beside.Max.X + 5, Y: beside.Min.Y}, Max: vg.Point{X: beside.Max.X + 13, Y: beside.Max.Y}}
	c.DrawImage(r, img)
	c.SetLineStyle(draw.LineStyle{Color: color.Black, Width: 0.5})
	c.Stroke(r.Path())
	st, widest := style(9), vg.Length(0)
	st.XAlign, st.YAlign = draw.XLeft, draw.YCenter
	ticks := roundTicks(s.lo, s.hi)
	if len(ticks) > 2 && r.Size().Y < 12*vg.Length(len(ticks)) { // a short bar has room only for its ends
		ticks = []plot.Tick{ticks[0], ticks[len(ticks)-1]}
	}
	for _, t := range ticks {
		y := r.Min.Y + r.Size().Y*vg.Length((t.Value-s.lo)/(s.hi-s.lo))
		c.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 0.5}, r.Max.X, y, r.Max.X+2, y)
		c.FillText(st, vg.Point{X: r.Max.X + 4, Y: y}, t.Label)
		widest = max(widest, st.Width(t.Label))
	}
	if st.Width(s.label) > r.Size().Y+10 {
		s.label = strings.TrimPrefix(s.label, "relative ")
	}
	st, label := fitted(s.label, 9, r.Size().Y+10)
	st.Rotation = math.Pi / 2
	c.FillText(st, vg.Point{X: r.Max.X + 6 + widest, Y: (r.Min.Y + r.Max.Y) / 2}, label)
}

// roundTicks returns up to six ticks at multiples of 1, 2 or 5 times a power of ten.
func roundTicks(lo, hi float64) (ticks []plot.Tick) {
	if !(hi > lo) {
		return nil
	}
	step := math.Pow(10, math.Floor(math.Log10((hi-lo)/5.5)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (hi-lo)/step > 5.5 {
			step *= factor
		}
	}
	for i, n := math.Ceil(lo/step-1e-9), 0; i*step <= hi+1e-9*step && n < 8; i, n = i+1, n+1 {
		ticks = append(ticks, plot.Tick{Value: min(max(i*step, lo), hi), Label: tickLabel(i * step)})
	}
	return ticks
}

// tickLabel drops what rounding has added, and the sign of zero.
func tickLabel(value float64) string { return fmt.Sprintf("%.5g", value+0) }

// logTicks labels the powers of ten and, on an axis of under two decades, their doubles and fivefolds.
func logTicks(lo, hi float64) (ticks []plot.Tick) {
	const rounding = 1e-9
	for power := math.Floor(math.Log10(lo)); power <= math.Log10(hi)+rounding; power++ {
		for digit := 1.0; digit < 10; digit++ {
			tick := plot.Tick{Value: digit * math.Pow(10, power)}
			if digit == 1 || hi < 100*lo && (digit == 2 || digit == 5) {
				tick.Label = tickLabel(tick.Value)
			}
			if tick.Value >= lo*(1-rounding) && tick.Value <= hi*(1+rounding) {
				tick.Value = min(max(tick.Value, lo), hi)
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}
