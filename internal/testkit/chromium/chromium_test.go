package chromium

import (
	"testing"

	ts "example.com/kgr/internal/testkit"
	"github.com/chromedp/chromedp"
)

func TestTheWindowIsWideEnoughForAFigure(t *testing.T) {
	ts.Long(t)
	if width := ts.Must(chromedp.Run(Open(t), chromedp.Evaluate[int]("innerWidth"))); width < 1300 {
		t.Errorf("it is %d pixels wide", width)
	}
}
