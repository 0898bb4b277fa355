package lab

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"example.com/kgr/internal/home"
	ts "example.com/kgr/internal/testkit"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// releasedLab builds the last release, and returns a server of its lab with the same JupyterLab and XLA plugin.
func releasedLab(b *testing.B, dir string) server {
	source, own := b.TempDir(), home.Path("lab", "release-"+released)
	ts.Run(b, ts.Root(), "sh", "-c", `git archive "$0" | tar -x -C "$1"`, released, source)
	ts.Run(b, source, "go", "build", "-o", "kgr", "./cmd/kgr")
	return func(ctx context.Context, port int) error {
		cmd := exec.CommandContext(ctx, filepath.Join(source, "kgr"),
			"lab", "--no-browser", "--dir", dir, fmt.Sprint("--port=", port))
		cmd.Env = append(os.Environ(), "KGR_HOME="+own, "JUPYTERLAB_WORKSPACES_DIR="+b.TempDir(),
			"PJRT_PLUGIN_LIBRARY_PATH="+filepath.Dir(home.Plugin("cpu")), pathOf(os.Getenv("PATH"), Jupyter()))
		cmd.Dir, cmd.Cancel = dir, func() error { return cmd.Process.Signal(syscall.SIGINT) }
		if said, err := cmd.CombinedOutput(); ctx.Err() == nil {
			return fmt.Errorf("the release's lab ended (%w): %s", err, said)
		}
		return nil
	}
}

// drawAgain edits the cell that only draws, or Go would not link it again. It returns the
// seconds from Shift-Enter to its picture, in the nth run of the notebook.
func (p *page) drawAgain(n int) float64 {
	p.do("editing", pick(1), chromedp.KeyEvent(kb.Enter),
		chromedp.KeyEvent(kb.End, chromedp.KeyModifiers(kb.ModifierCtrl)),
		chromedp.KeyEvent(fmt.Sprintf("\r_ = %d", time.Now().UnixNano())), chromedp.Sleep(time.Second))
	start := time.Now()
	p.do("drawing", runCell, until(fmt.Sprintf(`%s.innerText.includes("[%d]") && %s`, cell(1), n, picture(1))))
	return time.Since(start).Seconds()
}

// moveSlider returns the milliseconds until the slider's next picture is decoded.
func (p *page) moveSlider() float64 {
	move := `(async () => {
		const slider = ` + within(0, ".kgr-sliders input") + `, start = performance.now();
		slider.value = (+slider.value + 1) % 13;
		slider.dispatchEvent(new Event("input", {bubbles: true}));
		await ` + within(0, ".jp-OutputArea img") + `.decode();
		await new Promise(requestAnimationFrame);
		return performance.now() - start;
	})()`
	awaited := func(e *runtime.EvaluateParams) { e.AwaitPromise = new(true) }
	return ts.Must(chromedp.Run(p.ctx, chromedp.Evaluate[float64](move, awaited)))
}

// BenchmarkInChromium times a slider, and a cell that only draws. The last release's lab takes turns with that cell.
func BenchmarkInChromium(b *testing.B) {
	l, dir := prepared(b), b.TempDir()
	ours := openNotebook(b, l.Dir, l.server, slidersCell, comparisonCell)
	old := openNotebook(b, dir, releasedLab(b, dir), slidersCell, comparisonCell)
	for _, p := range []*page{ours, old} {
		p.do("a first run", runCell, runCell, until(picture(1)), until(idle))
	}
	time.Sleep(20 * time.Second) // gopls reads the library
	var slider, drawing, before float64
	for n := 3; b.Loop(); n++ {
		slider += ours.moveSlider()
		drawing += ours.drawAgain(n)
		before += old.drawAgain(n)
	}
	b.ReportMetric(slider/float64(b.N), "slider-ms")
	b.ReportMetric(drawing/float64(b.N), "cell-s")
	b.ReportMetric(before/float64(b.N), "released-cell-s")
	b.ReportMetric(drawing/before, "ratio")
}
