package lab

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	ts "example.com/kgr/internal/testkit"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// serve starts JupyterLab, checks that it refuses a caller without the token, and returns its address.
func serve(t *testing.T, l *Lab) string {
	listener := ts.Must(net.Listen("tcp", "127.0.0.1:0"))
	address, port := "http://"+listener.Addr().String(), listener.Addr().(*net.TCPAddr).Port
	_ = listener.Close()
	t.Setenv("JUPYTER_TOKEN", "secret")
	// The user's own tabs would reopen, and hidden cells of theirs come first in the page.
	t.Setenv("JUPYTERLAB_WORKSPACES_DIR", t.TempDir())
	t.Setenv("JUPYTERLAB_SETTINGS_DIR", t.TempDir())
	var server sync.WaitGroup
	server.Go(func() {
		if err := l.Serve(t.Context(), Server{IP: "127.0.0.1", Port: port}, io.Discard); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(server.Wait)
	for range 240 {
		if response, err := http.Get(address + "/api/contents"); err == nil {
			if _ = response.Body.Close(); response.StatusCode != http.StatusForbidden {
				t.Fatalf("without the token: %s", response.Status)
			}
			return address
		}
		time.Sleep(time.Second / 4)
	}
	t.Fatal("JupyterLab did not start")
	return ""
}

func browser(t *testing.T) context.Context {
	path, err := exec.LookPath("chromium")
	ts.Need(t, "chromium", err)
	ctx, cancel := context.WithTimeout(context.Background(), 4*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.WindowSize(1400, 1600),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return ctx
}

func TestInChromium(t *testing.T) {
	l := prepared(t)
	_, n := committed("03_primitive.ipynb")
	var cells []Cell
	for _, c := range n.Cells {
		if c.Type == "code" {
			cells = append(cells, Cell{Type: "code", Count: []byte("null"), ID: c.ID, Metadata: c.Metadata, Outputs: []map[string]any{}, Source: c.Source})
		}
	}
	fit := cells[0]
	fit.ID, fit.Source = "fit", "%%\nfull, scan := nb.Example()\nnb.Fit(scan, full, field.Options{Steps: 1000000})"
	n.Cells = []Cell{cells[0], cells[1], cells[len(cells)-1], fit}
	if err := os.WriteFile(filepath.Join(l.Dir, "trial.ipynb"), ts.Must(n.JSON()), 0o666); err != nil {
		t.Fatal(err)
	}
	address, ctx := serve(t, l), browser(t)
	type step = chromedp.Action[chromedp.Void]
	do := func(what string, steps ...step) {
		t.Helper()
		start := time.Now()
		if err := chromedp.Do(ctx, steps...); err != nil {
			page, _ := chromedp.Run(ctx, chromedp.Evaluate[string](`document.querySelector(".jp-Notebook")?.innerText + document.querySelector(".jp-Notebook-ExecutionIndicator")?.dataset.status`))
			t.Fatalf("%s: %v\n%s", what, err, page)
		}
		t.Logf("%s: %.1f s", what, time.Since(start).Seconds())
	}
	until := func(condition string) step {
		return chromedp.Poll[chromedp.Void]("!!("+condition+")", chromedp.WithPollingTimeout(40*time.Second), chromedp.WithPollingInterval(50*time.Millisecond))
	}
	script := func(js string) step { return chromedp.Evaluate[chromedp.Void](js + "; 0") }
	cell := func(i int) string { return fmt.Sprintf(`document.querySelectorAll(".jp-CodeCell")[%d]`, i) }
	picture := func(i int) string { return cell(i) + `.querySelector(".jp-OutputArea img")?.src` }
	runCell := chromedp.KeyEvent(kb.Enter, chromedp.KeyModifiers(kb.ModifierShift))
	const idle = `document.querySelector(".jp-Notebook-ExecutionIndicator[data-status=idle]")`

	do("opening", chromedp.Navigate(address+"/lab/tree/trial.ipynb?token=secret"), until(cell(3)+` && document.body.innerText.includes("Go (KGR)")`), chromedp.Sleep(3*time.Second),
		chromedp.Click(chromedp.CSS(".jp-CodeCell .jp-InputPrompt")))
	do("the imports", runCell, until(cell(0)+`.innerText.includes("[1]")`))
	do("a cell that draws", runCell, until(picture(1)), until(idle))
	do("the sliders", runCell, until(picture(2)), until(cell(2)+`.querySelector(".jp-OutputArea button")`))
	do("moving one", chromedp.Sleep(time.Second), script(`window.before = `+picture(2)+`; const s = document.querySelector("input[type=range]");
		s.value = 190; s.dispatchEvent(new Event("input"))`), until(picture(2)+` && `+picture(2)+` != before && `+cell(2)+`.innerText.includes("centreY = 36")`))
	if path := os.Getenv("KGR_SCREENSHOT"); path != "" {
		_ = os.WriteFile(path, ts.Must(chromedp.Run(ctx, chromedp.CaptureScreenshot())), 0o666)
	}
	do("Done", script(cell(2)+`.querySelector(".jp-OutputArea button").click()`), until(idle))
	do("a live fit", runCell, until(picture(3)), script(`window.before = `+picture(3)), until(picture(3)+` && `+picture(3)+` != before`))
	do("interrupting it", chromedp.Click(chromedp.CSS(`[data-command="notebook:interrupt-kernel"]`)), until(cell(3)+`.innerText.includes("interrupted")`), until(idle))
}
