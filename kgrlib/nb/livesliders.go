package nb

import (
	"fmt"
	"html"
	"math"
	"os"
	"strings"
	"time"

	"example.com/kgr/kgrlib/figure"
	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/dom"
	"github.com/janpfeifer/gonb/gonbui/protocol"
	"github.com/janpfeifer/gonb/gonbui/widgets"
)

const (
	notches  = 200
	patience = 3 * time.Minute
)

// withoutSliders stands wherever the live ones do not: after the cell has ended, after a reload, and in an export.
const withoutSliders = "Run this cell on its own to get its sliders."

type move struct{ slider, notch int }

// LiveSliders is Sliders that draws as the sliders move. The cell keeps running until the reader runs another,
// presses Done or the stop button, or leaves it for three minutes. Without a reader it draws once.
func LiveSliders(draw func(values map[string]float64) *figure.Figure, sliders ...Slider) {
	newPainter(draw, sliders).live()
}

// anotherCellWaits asks the lab's kernel, which keeps a file for as long as one does.
func anotherCellWaits() bool {
	_, err := os.Stat(os.Getenv("KGR_WAITING"))
	return err == nil
}

// captioned puts a figure under the sliders' values, so that no saved notebook can part the two.
func (p *painter) captioned(f *figure.Figure) *figure.Figure {
	var values []string
	for _, s := range p.sliders {
		values = append(values, fmt.Sprintf("%s = %.3g", s.Name, s.Value))
	}
	// With an empty row below it, a lone panel keeps its own title.
	return figure.Column(f, figure.Row()).Titled(strings.Join(values, ",  "))
}

func (p *painter) live() {
	if !watched() || anotherCellWaits() {
		fmt.Println(withoutSliders)
		Show(p.captioned(p.first))
		return
	}
	panel, picture, moves := gonbui.UniqueId(), gonbui.UniqueId(), make(chan move, 1024)
	display(panel, protocol.MIMETextHTML, fmt.Sprintf(`<div id="panel%s">%s</div>`, panel, withoutSliders))
	display(picture, protocol.MIMEImagePNG, Must(p.captioned(p.first).PNG()))
	defer display(panel, protocol.MIMETextPlain, withoutSliders)
	done := make(chan struct{})
	go p.listen(panel, moves, done) // the widgets may never answer after a reload, and the cell must still end
	for last := time.Now(); time.Since(last) < patience && !anotherCellWaits(); {
		select {
		case m := <-moves:
			s := &p.sliders[m.slider]
			s.Value, last = s.Min+(s.Max-s.Min)*float64(m.notch)/notches, time.Now()
			if len(moves) == 0 { // skip the frames that are already out of date
				display(picture, protocol.MIMEImagePNG, Must(p.captioned(p.next()).PNG()))
			}
		case <-done:
			return
		case <-Context().Done():
			return
		case <-time.After(time.Second / 10):
		}
	}
}

// arrowKeys keeps those keys for a slider; JupyterLab would take them.
const arrowKeys = `addEventListener("keydown", window.kgrSliderKeys ??= e => ` +
	`/^Arrow/.test(e.key) && e.target.closest(".kgr-sliders") && e.stopPropagation(), true)`

// listen puts the widgets into the page, but not into the notebook, and passes on what the reader does with them.
func (p *painter) listen(panel string, moves chan<- move, done chan<- struct{}) {
	dom.SetInnerHtml("panel"+panel, sliderPanel(panel, p.sliders))
	dom.TransientJavascript(arrowKeys)
	for i, s := range p.sliders {
		start := int(math.Round(notches * (s.Value - s.Min) / (s.Max - s.Min)))
		changes := widgets.Slider(0, notches, start).AppendTo(fmt.Sprintf("slider%s%d", panel, i)).Done().Listen().C
		go func() {
			for notch := range changes {
				moves <- move{i, notch}
			}
		}()
	}
	<-widgets.Button("Done").AppendTo("done" + panel).Done().Listen().C
	close(done)
}

func sliderPanel(id string, sliders []Slider) string {
	page := `<div class="kgr-sliders" style="display:flex;flex-wrap:wrap;gap:.4em 1.5em;align-items:end">`
	for i, s := range sliders {
		page += fmt.Sprintf(`<label><div>%s</div><div id="slider%s%d"></div></label>`, html.EscapeString(s.Name), id, i)
	}
	return page + `<div id="done` + id + `"></div></div>` +
		`<div>This cell keeps running. To go on, just run another, or press the stop button.</div>`
}
