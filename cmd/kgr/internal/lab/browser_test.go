package lab

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	ts "example.com/kgr/internal/testkit"
	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// None of these cells imports anything.
const (
	comparisonCell = "%%\nfull, scan := nb.Example()\nnb.Show(figure.Comparison(full.RSS(), figure.Entry{\"</script>zero-fill\", scan.RSS()}))"
	coilsCell      = "%%\nfull, _ := nb.Example()\nnb.Show(full.Images())"
	atom           = "(func(v map[string]float64) *figure.Figure {\nreturn figure.Atom(nb.Context(), field.Gabor(4), nil, kspace.Point{Y: v[\"y\"]})\n}, nb.Slider{\"y\", -36, 36, 0})"
	slidersCell    = "%%\nnb.Sliders" + atom
	liveCell       = "%%\nnb.LiveSliders" + atom
	endlessCell    = "%%\nfull, scan := nb.Example()\nnb.Fit(scan, full, field.Options{Steps: 1000000})"
	foreignCell    = "%%\ngonbui.DisplayHtml(`<div class=\"kgr-viewer kgr-a\"></div><script>(() => window.foreign = 1)(\"kgr-a\",{})</script>`)\ngonbui.Sync()"
	greetingCell   = "%%\nfmt.Println(\"it\", \"ran\")"
)

// changes takes a step, and waits for an expression to take another value.
func changes(expression string, change step) []step {
	return []step{script("window.before = " + expression), change, until(expression + " != before")}
}

func press(element, key string) []step {
	return []step{script(element + ".focus()"), chromedp.KeyEvent(key)}
}

// explore drives the outputs of comparisonCell, coilsCell and slidersCell.
func (p *page) explore(when string) {
	p.Helper()
	canvas := func(cell, n int) string {
		return fmt.Sprintf(`%s.querySelectorAll("canvas")[%d]`, within(cell, ".kgr-viewer"), n)
	}
	control := func(cell int, name string) string { return within(cell, ".kgr-viewer input[name="+name+"]") }
	for i := range 2 {
		button := within(i, ".kgr-viewer button")
		p.do(when+", opening a viewer", until(button), script(button+".click()"), until(canvas(i, 0)+"?.clientWidth"))
	}
	first, second, coil := canvas(0, 0)+".toDataURL()", canvas(0, 1)+".toDataURL()", canvas(1, 0)+".toDataURL()"
	p.do(when+", window", script(control(0, "window")+".focus()"))
	p.do(when+", window", changes(first, chromedp.KeyEvent(kb.PageDown))...)
	p.do(when+", level", script(control(0, "level")+".focus()"))
	p.do(when+", level", changes(second, chromedp.KeyEvent(kb.ArrowRight))...)

	x, y := p.middle(canvas(0, 0))
	p.do(when+", a value", chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y), until(`/^y \d+, x \d+: \d/.test(`+within(0, ".kgr-value")+`.innerText)`))
	p.do(when+", shared zoom", changes(second, script(canvas(0, 0)+fmt.Sprintf(`.dispatchEvent(new WheelEvent("wheel", {deltaY: -1, clientX: %g, clientY: %g}))`, x, y)))...)
	p.do(when+", shared pan", changes(second, script(canvas(0, 0)+`.dispatchEvent(new PointerEvent("pointermove", {buttons: 1, movementX: 20}))`))...)
	p.do(when+", flipping", script(control(0, "flip")+".click()"), until("!"+canvas(0, 1)+".clientWidth"))
	p.do(when+", flipping", append(press(control(0, "panel"), kb.ArrowRight), until(canvas(0, 1)+".clientWidth && !"+canvas(0, 0)+".clientWidth"))...)

	p.do(when+", coils", script(control(1, "coil")+".focus()"))
	p.do(when+", coils", changes(coil, chromedp.KeyEvent(kb.ArrowRight))...)
	p.do(when+", phase", changes(coil, script(control(1, "phase")+".click()"))...)

	slider := within(2, ".kgr-sliders input")
	p.do(when+", a slider", until(slider), script(slider+".focus()"))
	p.do(when+", a slider", append(changes(picture(2), chromedp.KeyEvent(kb.ArrowRight)), until(says(2, "y = 6")))...)
}

func TestInChromiumFiguresNeedNoKernel(t *testing.T) {
	p := openNotebook(t, prepared(t), comparisonCell, coilsCell, slidersCell, greetingCell, foreignCell)
	p.do("the cell after a slider", runCell, runCell, runCell, runCell, until(says(3, "it ran")))
	p.do("a script of the notebook's own", runCell, until("window.foreign"), until(idle))
	p.menu("File", "Save Notebook")
	p.menu("Kernel", "Shut Down Kernel")
	p.do("stopping", until(`document.body.innerText.includes("No Kernel")`))
	p.explore("stopped")

	p.do("reloading", chromedp.Reload(), until(cell(3)+` && !document.querySelector("#jupyterlab-splash")`))
	p.explore("reloaded")

	downloads := t.TempDir()
	ts.Must(chromedp.CallBrowser(p.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads}))
	p.menu("File", "Save and Export Notebook As", "HTML")
	p.do("accepting its dialog", chromedp.Click(chromedp.CSS(".jp-Dialog .jp-mod-accept")))
	exported := filepath.Join(downloads, "trial.html")
	eventually(t, "the export arrives", func() bool { return exists(exported) })
	p.stop()
	p.do("the export", chromedp.Navigate("file://"+exported), until(cell(0)+`.innerText.includes("full, scan := nb.Example()\nnb.Show(")`))
	p.do("its text", until(`document.querySelector("h2") && document.querySelector("details") && !/<h2|<p>|function|foreign =/.test(`+
		`[...document.querySelectorAll(".jp-OutputArea, .jp-RenderedMarkdown")].map(e => e.innerText).join()) && !window.foreign`))
	p.explore("exported")
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(time.Second / 10) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// processes counts those, other than the browser's, that have inherited the lab's settings.
func processes() (count int) {
	for _, path := range ts.Must(filepath.Glob("/proc/[0-9]*/environ")) {
		environment, _ := os.ReadFile(path) // it may have ended
		if bytes.Contains(environment, []byte("KGR_CACHE="+os.Getenv("KGR_CACHE"))) && bytes.Contains(environment, []byte("KGR_IMPORTS=")) {
			count++
		}
	}
	return count
}

func TestInChromiumCellsStopAndTheLabEnds(t *testing.T) {
	p := openNotebook(t, prepared(t), endlessCell, greetingCell, liveCell, greetingCell, "%%\nnb.Show(scan)", "nb.Show(1)", "")
	p.menu("Run", "Run All Cells")
	p.do("a live fit", until(picture(0)), script("window.before = "+picture(0)), until(picture(0)+" && "+picture(0)+" != before"))
	p.do("stopping Run All", interrupt, until(says(0, "interrupted")), until(idle), chromedp.Sleep(2*time.Second), until(idle+" && !"+says(1, "it ran")+" && !"+says(3, "it ran")))

	slider := within(2, ".jp-OutputArea input")
	p.do("live sliders", pick(2), runCell, until(picture(2)), until(within(2, ".jp-OutputArea button")), chromedp.Sleep(time.Second), script(slider+".focus()"))
	p.do("moving one", changes(picture(2), chromedp.KeyEvent(kb.ArrowRight))...)
	p.do("the cell after them", pick(3), runCell, until(says(3, "it ran")), until(says(2, "Run the cell again")))
	p.do("a cell out of order", runCell, until(says(4, "Run All Above")))
	p.do("a cell without its %%", runCell, until(says(5, "holds only %%")))
	p.do("completion", chromedp.KeyEvent(kb.Enter), chromedp.KeyEvent("%%\rnb.Sli"))
	eventually(t, "gopls has started and completes a name", func() bool {
		p.do("Tab", chromedp.KeyEvent(kb.Tab), chromedp.Sleep(3*time.Second))
		return ts.Must(chromedp.Run(p.ctx, chromedp.Evaluate[bool](`!!document.querySelector(".jp-Completer")?.innerText.includes("Sliders") || `+cell(6)+`.innerText.includes("nb.Slider")`)))
	})
	p.do("leaving it", chromedp.KeyEvent(kb.Escape), chromedp.KeyEvent(kb.Escape))

	p.do("another fit", pick(0), runCell, until("!"+says(0, "interrupted")), until(picture(0)))
	shown := until(`document.querySelector(".jp-MarkdownViewer")?.innerText.includes("func Sliders")`)
	p.do("the manual", chromedp.Navigate(p.address+"/lab/tree/manual/packages/nb.md"), shown)
	const serverKernelGoplsAndCell = 4
	if n := processes(); n < serverKernelGoplsAndCell {
		t.Errorf("only %d processes of the lab are seen", n)
	}
	p.stop()
	eventually(t, "no process is left", func() bool { return processes() == 0 })
}

// BenchmarkInChromium times a slider until its picture is decoded, and a cell that only draws.
func BenchmarkInChromium(b *testing.B) {
	p := openNotebook(b, prepared(b), slidersCell, comparisonCell)
	p.do("a first run", runCell, runCell, until(picture(1)), until(idle))
	move := `(async () => {
		const slider = ` + within(0, ".kgr-sliders input") + `, start = performance.now();
		slider.value = (+slider.value + 1) % 13;
		slider.dispatchEvent(new Event("input", {bubbles: true}));
		await ` + within(0, ".jp-OutputArea img") + `.decode();
		await new Promise(requestAnimationFrame);
		return performance.now() - start;
	})()`
	var slider, drawing float64
	for n := 3; b.Loop(); n++ {
		slider += ts.Must(chromedp.Run(p.ctx, chromedp.Evaluate[float64](move, func(e *runtime.EvaluateParams) { e.AwaitPromise = new(true) })))
		// Without an edit, Go would not link the cell again.
		ts.OK(b, chromedp.Do(p.ctx, pick(1), chromedp.KeyEvent(kb.Enter), chromedp.KeyEvent(kb.End, chromedp.KeyModifiers(kb.ModifierCtrl)), chromedp.KeyEvent(fmt.Sprintf("\rprintln(%d)", n))))
		start := time.Now()
		ts.OK(b, chromedp.Do(p.ctx, runCell, until(fmt.Sprintf(`%s.innerText.includes("[%d]") && %s`, cell(1), n, picture(1)))))
		drawing += time.Since(start).Seconds()
	}
	b.ReportMetric(slider/float64(b.N), "slider-ms")
	b.ReportMetric(drawing/float64(b.N), "cell-s")
}
