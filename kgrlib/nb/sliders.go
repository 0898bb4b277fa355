package nb

import (
	"fmt"
	"html"
	"math"
	"time"

	"example.com/kgr/kgrlib/figure"
	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/dom"
	"github.com/janpfeifer/gonb/gonbui/protocol"
	"github.com/janpfeifer/gonb/gonbui/widgets"
)

// Slider is a number that the reader can move.
type Slider struct {
	Name            string
	Min, Max, Value float64
}

const (
	notches  = 200
	patience = 3 * time.Minute
)

func (s Slider) label() string { return fmt.Sprintf("%s = %.3g", s.Name, s.Value) }

type move struct{ slider, notch int }

// Sliders draws a figure again whenever a slider moves; draw gets the values by
// name. The cell keeps running, so that it can answer, until the reader presses
// Done, interrupts the kernel, or leaves it for three minutes. Without a reader
// it draws once.
func Sliders(draw func(values map[string]float64) *figure.Figure, sliders ...Slider) {
	current := func() []byte {
		values := map[string]float64{}
		for _, s := range sliders {
			values[s.Name] = s.Value
		}
		return Must(draw(values).PNG())
	}
	if !watched() {
		display("", protocol.MIMEImagePNG, current())
		return
	}
	panel, picture, moves := gonbui.UniqueId(), gonbui.UniqueId(), make(chan move, 1024)
	display(panel, protocol.MIMETextHTML, sliderPanel(panel, sliders))
	display(picture, protocol.MIMEImagePNG, current())
	defer display(panel, protocol.MIMETextPlain, "Run the cell again to move the sliders.")
	for i, s := range sliders {
		w := widgets.Slider(0, notches, int(math.Round(notches*(s.Value-s.Min)/(s.Max-s.Min)))).AppendTo(fmt.Sprintf("slider%s%d", panel, i)).Done()
		changes := w.Listen().C
		go func() {
			for notch := range changes {
				moves <- move{i, notch}
			}
		}()
	}
	done := widgets.Button("Done").AppendTo("done" + panel).Done().Listen().C
	for {
		select {
		case m := <-moves:
			s := &sliders[m.slider]
			s.Value = s.Min + (s.Max-s.Min)*float64(m.notch)/notches
			dom.SetInnerText(fmt.Sprintf("label%s%d", panel, m.slider), s.label())
			if len(moves) == 0 { // skip the frames that are already out of date
				display(picture, protocol.MIMEImagePNG, current())
			}
		case <-done:
			return
		case <-Context().Done():
			return
		case <-time.After(patience):
			return
		}
	}
}

func sliderPanel(id string, sliders []Slider) string {
	page := `<div style="display:flex;flex-wrap:wrap;gap:.4em 1.5em;align-items:end">`
	for i, s := range sliders {
		page += fmt.Sprintf(`<label><div id="label%s%d">%s</div><div id="slider%[1]s%[2]d"></div></label>`, id, i, html.EscapeString(s.label()))
	}
	return page + `<div id="done` + id + `"></div></div>`
}
