package lab

import (
	"fmt"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// viewer is that of one cell's figure.
type viewer struct {
	*page
	cell int
	when string
}

func (v viewer) part(selector string) string { return within(v.cell, ".kgr-viewer "+selector) }

func (v viewer) control(name string) string { return v.part("[name=" + name + "]") }

func (v viewer) canvas(n int) string {
	return fmt.Sprintf(`%s.querySelectorAll("canvas")[%d]`, within(v.cell, ".kgr-viewer"), n)
}

// changed takes some steps, each of which must change the picture of the nth panel.
func (v viewer) changed(what string, n int, steps ...step) {
	v.Helper()
	for _, s := range steps {
		v.do(v.when+", "+what, changes(v.canvas(n)+".toDataURL()", s)...)
	}
}

// key presses a key on a control.
func (v viewer) key(name, key string, n int) {
	v.Helper()
	v.do(v.when+", "+name, script(v.control(name)+".focus()"))
	v.changed(name, n, chromedp.KeyEvent(key))
}

// open clicks the button twice, where a reader who has just scrolled past the figure would find it.
func (v viewer) open(panels int) {
	v.Helper()
	button := v.part("button")
	v.do(v.when+", finding a viewer", script(cell(v.cell)+".scrollIntoView()"), until(button),
		script(button+`.scrollIntoView({block: "center"})`), chromedp.Sleep(time.Second/2), until(inSight(button)))
	x, y := v.middle(button)
	v.do(v.when+", opening a viewer",
		chromedp.MouseClickXY(x, y), script(button+`.dispatchEvent(new MouseEvent("click", {detail: 2}))`),
		until(v.canvas(panels-1)+"?.clientWidth"), chromedp.Sleep(time.Second/2),
		until(inSight(button)+" && "+inSight(v.canvas(0))+" && !"+v.canvas(panels)))
}

// drag moves the mouse over a panel, one pixel at a time, with its button down.
func (v viewer) drag(n int, held ...kb.Modifier) {
	v.Helper()
	x, y := v.middle(v.canvas(n))
	at := func(kind input.DispatchMouseEventType, x float64) step {
		return chromedp.MouseEvent(kind, x, y, chromedp.ButtonLeft, chromedp.ButtonModifiers(held...))
	}
	const pixels = 20
	steps := []step{at(input.DispatchMouseEventTypeMousePressed, x)}
	for i := range pixels {
		steps = append(steps, at(input.DispatchMouseEventTypeMouseMoved, x+float64(i)))
	}
	v.do(v.when+", dragging", append(steps, at(input.DispatchMouseEventTypeMouseReleased, x+pixels))...)
}

// shows waits until only the nth of three panels is seen.
func (v viewer) shows(n int) step {
	return until(fmt.Sprintf("%s.clientWidth && !%s.clientWidth && !%s.clientWidth",
		v.canvas(n), v.canvas((n+1)%3), v.canvas((n+2)%3)))
}

func (v viewer) exploreComparison() {
	v.Helper()
	v.open(3)
	v.key("window", kb.PageDown, 0)
	v.key("level", kb.ArrowRight, 1)
	x, y := v.middle(v.canvas(0))
	v.do(v.when+", a value", chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y),
		until(`/^y \d+, x \d+: \d/.test(`+v.part(".kgr-value")+`.innerText)`))
	v.key("zoom", kb.PageUp, 1)
	const wheel = `.dispatchEvent(new WheelEvent("wheel", {deltaY: -1, clientX: %g, clientY: %g}))`
	v.changed("shared zoom", 1, script(v.canvas(0)+fmt.Sprintf(wheel, x, y)))
	v.do(v.when+", before a pan", script("window.before = "+v.canvas(1)+".toDataURL()"))
	v.drag(0)
	v.do(v.when+", shared pan", until(v.canvas(1)+".toDataURL() != before"))

	other := script(v.control("other") + ".click()")
	v.do(v.when+", flipping", script(v.control("flip")+".click()"), v.shows(0), other, v.shows(2), other, v.shows(0))
	v.do(v.when+", choosing a panel", script(v.control("first")+".focus()"), chromedp.KeyEvent(kb.ArrowDown),
		v.shows(1), other, v.shows(2), other, v.shows(1))
}

func (v viewer) exploreCoils() {
	v.Helper()
	v.open(1)
	v.drag(0, kb.ModifierShift) // on a panel so wide that one pixel is less than half a step of the slider
	v.do(v.when+", a slow drag with Shift", until(v.control("window")+".value > 1.07"))
	v.key("coil", kb.ArrowRight, 0)
	v.changed("phase", 0, script(v.control("phase")+".click()"))
}

// explore drives the outputs of comparisonCell, coilsCell, slidersCell and bandsCell.
func (p *page) explore(when string) {
	p.Helper()
	viewer{p, 0, when}.exploreComparison()
	viewer{p, 1, when}.exploreCoils()

	slider := within(2, ".kgr-sliders input")
	p.do(when+", a slider", script(cell(2)+".scrollIntoView()"), until(slider), script(slider+".focus()"))
	p.do(when+", a slider", append(changes(picture(2), chromedp.KeyEvent(kb.ArrowRight)), until(says(2, "y = 6")))...)

	bands := viewer{p, 3, when}
	bands.open(1)
	bands.changed("the rings", 0, script(bands.control("marks")+".click()"))
}
