package figure

import (
	"log"
	"strings"
	"sync"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// lettered is a canvas that shows a box for a letter that the font lacks, and warns of it.
type lettered struct{ vg.Canvas }

// warnedOf holds the texts that have had their warning.
var warnedOf sync.Map

func (c lettered) FillString(face font.Face, at vg.Point, text string) {
	const missing = '□'
	drawn := strings.Map(func(letter rune) rune {
		if glyph, _ := face.Face.GlyphIndex(nil, letter); glyph == 0 {
			return missing
		}
		return letter
	}, text)
	if drawn != text {
		if _, again := warnedOf.LoadOrStore(text, true); !again {
			const cure = "use Latin, Greek or Cyrillic letters, or save as SVG"
			log.Printf("warning: the figures' font draws %q as %q; %s", text, drawn, cure)
		}
	}
	c.Canvas.FillString(face, at, drawn)
}
