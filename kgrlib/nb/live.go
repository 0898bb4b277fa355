package nb

import (
	"fmt"
	"os"
	"time"

	"example.com/kgr/kgrlib/figure"
	"example.com/kgr/kgrlib/kspace"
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
			shown = true
			if image := current(e); image == nil {
				display(id, protocol.MIMETextPlain, title)
			} else {
				panels := []*figure.Figure{figure.Image(image)}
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

// current returns the image of an event's estimate, or nil.
func current(e progress.Event) *kspace.Image {
	switch {
	case e.KSpace != nil:
		return e.KSpace().RSS()
	case e.Image != nil:
		return e.Image().Magnitude()
	}
	return nil
}
