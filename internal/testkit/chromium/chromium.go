// Package chromium gives tests a browser.
package chromium

import (
	"context"
	"os"
	"os/exec"
	"testing"
	"time"

	ts "example.com/kgr/internal/testkit"
	"github.com/chromedp/chromedp"
)

// Open returns a context for chromedp, whose browser ends with the test. The browser can reach this machine alone.
func Open(t testing.TB) context.Context {
	path, err := exec.LookPath("chromium")
	ts.Need(t, "chromium", err)
	ctx, cancel := context.WithTimeout(context.Background(), 8*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.WindowSize(1400, 2400), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	ts.OK(t, chromedp.Do(ctx)) // the browser lives as long as the context of its first call
	return ctx
}
