package lab

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/internal/testkit/chromium"
	"github.com/chromedp/cdproto/input"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// server runs JupyterLab on a port until ctx ends.
type server func(ctx context.Context, port int) error

func (l *Lab) server(ctx context.Context, port int) error {
	return l.Serve(ctx, Server{IP: "127.0.0.1", Port: port}, io.Discard)
}

// serve starts a server, checks that it refuses a caller without the token, and returns its address and its Ctrl-C.
func serve(t testing.TB, run server) (address string, stop func()) {
	listener := ts.Must(net.Listen("tcp", "127.0.0.1:0"))
	address, port := "http://"+listener.Addr().String(), listener.Addr().(*net.TCPAddr).Port
	_ = listener.Close()
	t.Setenv("JUPYTER_TOKEN", "secret")
	var running sync.WaitGroup
	ctx, cancel := context.WithCancel(t.Context())
	running.Go(func() {
		if err := run(ctx, port); err != nil {
			t.Error(err)
		}
	})
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	for range 1200 { // a release may first have to be compiled
		if response, err := http.Get(address + "/api/contents"); err == nil {
			if _ = response.Body.Close(); response.StatusCode != http.StatusForbidden {
				t.Fatalf("without the token: %s", response.Status)
			}
			return address, stop
		}
		time.Sleep(time.Second / 4)
	}
	t.Fatal("JupyterLab did not start")
	return "", nil
}

// page is a notebook, open in Chromium.
type page struct {
	testing.TB
	ctx     context.Context
	address string
	stop    func()
}

const patience = 90 * time.Second

// leaveUnasked keeps JupyterLab from asking whether to leave a notebook that has changed since it was saved. It must be the first listener.
const leaveUnasked = `addEventListener("beforeunload", e => e.stopImmediatePropagation())`

type step = chromedp.Action[chromedp.Void]

// openLab serves a lab to a browser with a laptop's screen.
func openLab(t testing.TB, run server) *page {
	p := &page{TB: t, ctx: chromium.Open(t)}
	ts.OK(t, chromedp.Do(p.ctx, chromedp.EmulateViewport(1280, 800)))
	ts.Must(chromedp.Call(p.ctx, cdppage.AddScriptToEvaluateOnNewDocument,
		cdppage.AddScriptToEvaluateOnNewDocumentParams{Source: leaveUnasked}))
	p.address, p.stop = serve(t, run)
	return p
}

// writeTrial writes trial.ipynb, with these cells and then some text with formulas and exercises.
func writeTrial(t testing.TB, dir string, sources ...string) string {
	_, n := committed("03_primitive.ipynb")
	prose := []Cell{n.Cells[0], n.Cells[len(n.Cells)-1]}
	n.Cells = nil
	for i, source := range sources {
		n.Cells = append(n.Cells, codeCell(fmt.Sprint("cell-", i), source))
	}
	n.Cells = append(n.Cells, prose...)
	path := filepath.Join(dir, "trial.ipynb")
	ts.OK(t, os.WriteFile(path, ts.Must(n.JSON()), 0o666))
	return path
}

// openNotebook serves a new notebook with these cells, and selects the first.
func openNotebook(t testing.TB, dir string, run server, sources ...string) *page {
	writeTrial(t, dir, sources...)
	p := openLab(t, run)
	p.do("opening", chromedp.Navigate(p.address+"/lab/tree/trial.ipynb?token=secret"),
		until(cell(len(sources)-1)+` && document.body.innerText.includes("Go (KGR)")`),
		chromedp.Sleep(2*time.Second), pick(0))
	return p
}

// do takes some steps. With KGR_SCREENSHOTS set to a folder, it leaves a picture there.
func (p *page) do(what string, steps ...step) {
	p.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	err := chromedp.Do(ctx, steps...)
	if dir := os.Getenv("KGR_SCREENSHOTS"); dir != "" {
		ts.OK(p, os.WriteFile(filepath.Join(dir, what+".png"), ts.Must(chromedp.Run(p.ctx, chromedp.CaptureScreenshot())), 0o666))
	}
	if err != nil {
		ctx, cancel := context.WithTimeout(p.ctx, patience) // a page that shows a dialog does not answer
		defer cancel()
		text, _ := chromedp.Run(ctx, chromedp.Evaluate[string](`document.querySelector("main, .jp-Notebook")?.innerText`))
		p.Fatalf("%s: %v\n%s", what, err, text)
	}
}

// menu chooses an item, after any that open submenus.
func (p *page) menu(name string, items ...string) {
	p.Helper()
	for _, label := range append([]string{name}, items...) {
		item := fmt.Sprintf(`[...document.querySelectorAll(".lm-MenuBar-itemLabel, .lm-Menu-itemLabel")].find(e => e.innerText == %q)`, label)
		p.do(label, until(item))
		x, y := p.middle(item)
		p.do(label, chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y), chromedp.MouseClickXY(x, y))
	}
}

func evaluate[T any](p *page, expression string) T {
	p.Helper()
	return ts.Must(chromedp.Run(p.ctx, chromedp.Evaluate[T](expression)))
}

func (p *page) middle(element string) (x, y float64) {
	at := evaluate[[2]float64](p, `(r => [r.x + r.width/2, r.y + r.height/2])(`+element+`.getBoundingClientRect())`)
	return at[0], at[1]
}

// inSight says that the top and the bottom of an element are on the screen, with nothing over them.
func inSight(element string) string {
	return `(e => e && [e.getBoundingClientRect()].every(r => r.height && [r.top + 2, r.bottom - 2].every(y => ` +
		`e.contains(document.elementFromPoint(r.x + Math.min(20, r.width/2), y)))))(` + element + `)`
}

func until(condition string) step {
	return chromedp.Poll[chromedp.Void]("!!("+condition+")", chromedp.WithPollingTimeout(patience), chromedp.WithPollingInterval(20*time.Millisecond))
}

func script(js string) step { return chromedp.Evaluate[chromedp.Void]("{" + js + "}; 0") }

func cell(i int) string { return fmt.Sprintf(`document.querySelectorAll(".jp-CodeCell")[%d]`, i) }

func within(i int, selector string) string {
	return fmt.Sprintf(`%s?.querySelector(%q)`, cell(i), selector)
}

func picture(i int) string { return within(i, ".jp-OutputArea img") + "?.src" }

func says(i int, words string) string {
	return fmt.Sprintf(`%s?.innerText.includes(%q)`, within(i, ".jp-OutputArea"), words)
}

func pick(i int) step {
	return chromedp.Click(chromedp.Search(fmt.Sprintf(`(//div[contains(@class,"jp-CodeCell")]//div[contains(@class,"jp-InputPrompt")])[%d]`, i+1)))
}

const idle = `document.querySelector(".jp-Notebook-ExecutionIndicator[data-status=idle]")`

var (
	runCell   = chromedp.KeyEvent(kb.Enter, chromedp.KeyModifiers(kb.ModifierShift))
	interrupt = chromedp.Click(chromedp.CSS(`[data-command="notebook:interrupt-kernel"]`))
)
