package nb

import (
	"fmt"
	"os"
	"time"

	"example.com/kgr/kgrlib/figure"
	"example.com/kgr/kgrlib/progress"
	"github.com/janpfeifer/gonb/gonbui"
	"github.com/janpfeifer/gonb/gonbui/protocol"
)

// watched says whether someone is looking at the notebook while it runs.
func watched() bool { return gonbui.IsNotebook && os.Getenv("KGR_HEADLESS") == "" }

// live returns an observer that keeps redrawing the current image and, during
// a fit, the loss; and a function that removes the picture. Drawing takes at
// most a quarter of the time.
func live() (observer progress.Observer, done func()) {
	if !watched() {
		return nil, func() {}
	}
	id, next, shown := gonbui.UniqueId(), time.Now().Add(time.Second/4), false
	var loss [][]float64
	return func(e progress.Event) {
			if e.Step == 1 {
				loss = nil
			}
			if e.Loss != nil {
				loss = append(loss, e.Loss)
			}
			start, title := time.Now(), fmt.Sprintf("%s: step %d of up to %d", e.Stage, e.Step, e.Steps)
			if start.Before(next) {
				return
			}
			if shown = true; e.KSpace == nil {
				display(id, protocol.MIMETextPlain, title)
			} else {
				panels := []*figure.Figure{figure.Image(e.KSpace().RSS())}
				if loss != nil {
					panels = append(panels, figure.Loss(loss))
				}
				if png, err := figure.Row(panels...).Titled(title).PNG(); err == nil { // a bad frame is only skipped
					display(id, protocol.MIMEImagePNG, png)
				}
			}
			next = time.Now().Add(max(time.Second/4, 3*time.Since(start)))
		}, func() {
			if shown {
				display(id, protocol.MIMETextPlain, "")
			}
		}
}
