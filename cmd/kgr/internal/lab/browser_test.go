package lab

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	ts "example.com/kgr/internal/testkit"
	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// None of these cells imports anything.
const (
	comparisonCell = `%%
full, scan := nb.Example()
nb.Show(figure.Comparison(full.RSS(),
	figure.Entry{"</script>zero-fill", scan.RSS()}, figure.Entry{"half", full.Scaled(0.5).RSS()}))`
	bandsCell = "%%\nfull, _ := nb.Example()\nnb.Show(figure.Bands(full, full.Bands(nil)))"
	coilsCell = "%%\nfull, _ := nb.Example()\nnb.Show(full.Images())"
	atom      = `(func(v map[string]float64) *figure.Figure {
return figure.Atom(nb.Context(), field.Gabor(4), nil, kspace.Point{Y: v["y"]})
}, nb.Slider{"y", -36, 36, 0})`
	slidersCell = "%%\nnb.Sliders" + atom
	liveCell    = "%%\nnb.LiveSliders" + atom
	endlessCell = "%%\nfull, scan := nb.Example()\nnb.Fit(scan, full, field.Options{Steps: 1000000})"
	foreignCell = "%%\ngonbui.DisplayHtml(`<div class=\"kgr-viewer kgr-a\"></div>" +
		"<script>(() => window.foreign = 1)(\"kgr-a\",{})</script>`)\ngonbui.Sync()"
	greetingCell = "%%\nfmt.Println(\"it\", \"ran\")"
)

// changes takes a step, and waits for an expression to take another value.
func changes(expression string, change step) []step {
	return []step{script("window.before = " + expression), change, until(expression + " != before")}
}

func TestInChromiumFiguresNeedNoKernel(t *testing.T) {
	l := prepared(t)
	p := openNotebook(t, l.Dir, l.server, comparisonCell, coilsCell, slidersCell, bandsCell, foreignCell)
	p.do("the cell after a slider", runCell, runCell, runCell, runCell, until(picture(3)))
	p.do("a script of the notebook's own", runCell, until("window.foreign"), until(idle))
	p.menu("File", "Save Notebook")
	p.menu("Kernel", "Shut Down Kernel")
	p.do("stopping", until(`document.body.innerText.includes("No Kernel")`))
	p.explore("stopped")

	p.do("reloading", chromedp.Reload(), until(cell(3)+` && !document.querySelector("#jupyterlab-splash")`))
	p.explore("reloaded")

	p.openExport()
	p.do("its code", until(cell(0)+`.innerText.includes("full, scan := nb.Example()\nnb.Show(")`))
	p.do("its formulas", script(`document.querySelector("math[display=block]").scrollIntoView()`),
		until(`document.querySelector("math mfrac")?.clientHeight && !document.body.innerText.includes("$")`))
	const text = `[...document.querySelectorAll(".jp-OutputArea, .jp-RenderedMarkdown")].map(e => e.innerText).join()`
	p.do("its text", until(`document.querySelector("h2") && document.querySelector("details") && `+
		`!/<h2|<p>|function|foreign =/.test(`+text+`) && !window.foreign`))
	p.explore("exported")
}

// openExport exports the notebook as HTML, ends the lab, and opens that file.
func (p *page) openExport() {
	p.Helper()
	downloads := p.TempDir()
	ts.Must(chromedp.CallBrowser(p.ctx, browser.SetDownloadBehavior,
		browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: downloads}))
	p.menu("File", "Save and Export Notebook As", "HTML")
	p.do("accepting its dialog", chromedp.Click(chromedp.CSS(".jp-Dialog .jp-mod-accept")))
	exported := filepath.Join(downloads, "trial.html")
	eventually(p, "the export arrives", func() bool { return exists(exported) })
	p.stop()
	p.do("the export", chromedp.Navigate("file://"+exported))
}

func TestInChromiumLiveSlidersLeaveNothingFalseBehind(t *testing.T) {
	l := prepared(t)
	p := openNotebook(t, l.Dir, l.server, liveCell, greetingCell)
	slider := within(0, ".jp-OutputArea input")
	start := func(when string) {
		p.do(when+", live sliders", pick(0), runCell, until(within(0, ".jp-OutputArea button")),
			until(says(0, "keeps running")), chromedp.Sleep(time.Second), script(slider+".focus()"))
		p.do(when+", moving one", changes(picture(0), chromedp.KeyEvent(kb.PageUp))...)
		p.do(when+", in sight", until(inSight(slider)), until(inSight(within(0, ".jp-OutputArea img"))))
	}
	truthful := until(says(0, "Run this cell") + " && !" + says(0, "keeps running") + " && !" + says(0, "y =") +
		" && !" + slider + " && " + picture(0))
	start("at first")
	p.menu("File", "Save Notebook")
	moved := evaluate[string](p, picture(0))
	p.do("reloading", chromedp.Sleep(time.Second), chromedp.Reload(), truthful,
		until(`!document.querySelector("#jupyterlab-splash")`))
	if evaluate[string](p, picture(0)) != moved {
		t.Error("the reload shows another picture")
	}
	start("reloaded")
	p.openExport()
	p.do("exported", truthful)
}

func eventually(t testing.TB, what string, holds func() bool) {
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
	l := prepared(t)
	p := openNotebook(t, l.Dir, l.server, endlessCell, greetingCell, liveCell, greetingCell, "")
	p.menu("Run", "Run All Cells")
	p.do("a live fit", until(picture(0)), script("window.before = "+picture(0)), until(picture(0)+" && "+picture(0)+" != before"))
	p.do("stopping Run All", interrupt, until(says(0, "interrupted")), until(idle), chromedp.Sleep(2*time.Second), until(idle+" && !"+says(1, "it ran")+" && !"+says(3, "it ran")))

	p.do("live sliders", pick(2), runCell, until(picture(2)), until(within(2, ".jp-OutputArea button")))
	p.do("the cell after them", pick(3), runCell, until(says(3, "it ran")), until(says(2, "Run this cell")))
	p.do("completion", chromedp.KeyEvent(kb.Enter), chromedp.KeyEvent("%%\rnb.Sli"))
	eventually(t, "gopls has started and completes a name", func() bool {
		p.do("Tab", chromedp.KeyEvent(kb.Tab), chromedp.Sleep(3*time.Second))
		return evaluate[bool](p, `!!document.querySelector(".jp-Completer")?.innerText.includes("Sliders") || `+
			cell(4)+`.innerText.includes("nb.Slider")`)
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
