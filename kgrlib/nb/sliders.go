package nb

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"example.com/kgr/kgrlib/figure"
	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/protocol"
)

//go:embed sliders.js
var sliderScript string

// Slider is a number that the reader can move.
type Slider struct {
	Name            string
	Min, Max, Value float64
}

// stopsAhead is, by the number of sliders, how many values of each are drawn ahead.
var stopsAhead = map[int]int{1: 13, 2: 4, 3: 3}

// longestWait is the most time that drawing ahead may take.
const longestWait = 20 * time.Second

// Sliders shows a figure with sliders; draw gets the values by name. The colour scales stay those of the first picture.
//
// For up to three sliders the pictures are drawn ahead, so that they need no running cell, and
// survive a reload and an export. More sliders, or a figure that is slow to draw, get LiveSliders.
func Sliders(draw func(values map[string]float64) *figure.Figure, sliders ...Slider) {
	start := time.Now()
	p := newPainter(draw, sliders)
	picture, stops := Must(p.first.PNG()), stopsAhead[len(sliders)]
	if frames := math.Pow(float64(stops), float64(len(sliders))); stops == 0 || watched() && time.Since(start).Seconds()*frames > 2*longestWait.Seconds() {
		p.live()
		return
	}
	display("", protocol.MIMEImagePNG, picture)
	display("", protocol.MIMETextHTML, p.ahead(stops))
}

// painter draws a figure for some values of its sliders.
type painter struct {
	draw    func(map[string]float64) *figure.Figure
	sliders []Slider
	first   *figure.Figure
}

func newPainter(draw func(map[string]float64) *figure.Figure, sliders []Slider) *painter {
	for _, s := range sliders {
		if !(s.Min < s.Max && s.Value >= s.Min && s.Value <= s.Max) || math.IsInf(s.Max-s.Min, 0) {
			Check(fmt.Errorf("the slider %q cannot run from %g to %g and start at %g; give the name, the lowest, the highest and the first value", s.Name, s.Min, s.Max, s.Value))
		}
	}
	p := &painter{draw: draw, sliders: slices.Clone(sliders)}
	p.first = p.figure()
	return p
}

func (p *painter) figure() *figure.Figure {
	values := map[string]float64{}
	for _, s := range p.sliders {
		values[s.Name] = s.Value
	}
	return p.draw(values)
}

// next draws the figure on the colour scales of the first.
func (p *painter) next() *figure.Figure { return p.figure().ScaledLike(p.first) }

// track is the values that a slider stops at, and which of them it starts on.
type track struct {
	Name   string    `json:"name"`
	Values []float64 `json:"values"`
	Start  int       `json:"start"`
}

// track spaces the stops evenly, and moves the nearest to the slider's own value.
func (s Slider) track(stops int) track {
	t := track{Name: s.Name, Start: int(math.Round((s.Value - s.Min) / (s.Max - s.Min) * float64(stops-1)))}
	for i := range stops {
		t.Values = append(t.Values, s.Min+(s.Max-s.Min)*float64(i)/float64(stops-1))
	}
	t.Values[t.Start] = s.Value
	return t
}

// ahead returns HTML with a picture for every combination of stops, the last slider fastest.
func (p *painter) ahead(stops int) string {
	var tracks []track
	count := 1
	for _, s := range p.sliders {
		tracks, count = append(tracks, s.track(stops)), count*stops
	}
	frames := make([][]byte, count)
	for n := range frames {
		Check(Context().Err())
		for i, rest := len(tracks)-1, n; i >= 0; i, rest = i-1, rest/stops {
			p.sliders[i].Value = tracks[i].Values[rest%stops]
		}
		frames[n] = Must(p.next().PNG())
	}
	id, data := "kgr-"+gonbui.UniqueId(), Must(json.Marshal(map[string]any{"tracks": tracks, "frames": frames}))
	return fmt.Sprintf(`<div class="kgr-sliders %s">Run this cell to get its sliders.</div><script>(%s)(%q,%s)</script>`, id, strings.TrimSpace(sliderScript), id, data)
}
