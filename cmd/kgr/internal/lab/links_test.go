package lab

import (
	"cmp"
	"fmt"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"github.com/chromedp/chromedp"
)

// ownLink matches a link that stays in the project.
var ownLink = regexp.MustCompile(`[^\w\]]\[[^\]]+\]\(([\w./]*)(?:#([\w-]+))?\)`)

func TestInChromiumEveryLinkOfTheManualArrives(t *testing.T) {
	const (
		front = `document.querySelector("#jp-main-dock-panel > .jp-Document:not(.lm-mod-hidden)")`
		links = `[...` + front + `?.querySelectorAll(".jp-RenderedMarkdown a:not(.jp-InternalAnchorLink)") ?? []]` +
			`.filter(a => !a.href.startsWith("https:"))`
		// section finds a heading by the name that GitHub gives it.
		section = `[...` + front + `.querySelectorAll("h1, h2, h3")].find(h => ` +
			`h.innerText.toLowerCase().replace(/[^\w -]/g, "").trim().replaceAll(" ", "-") == %q)`
	)
	tab := func(name string) string {
		return fmt.Sprintf(`[...document.querySelectorAll("#jp-main-dock-panel .lm-TabBar-tab")]`+
			`.find(tab => tab.innerText.trim() == %q)`, path.Base(name))
	}
	inFront := func(name string) step { return until(tab(name) + `?.classList.contains("lm-mod-current")`) }
	p, followed := openLab(t, prepared(t).server), 0
	for name, text := range ts.Must(readPages(os.DirFS(ts.Root()))) {
		wanted := ownLink.FindAllStringSubmatch("\n"+text, -1)
		if wanted == nil {
			continue
		}
		// Each page gets a workspace without tabs, so that its first link to another has to open that.
		address := fmt.Sprintf("%s/lab/workspaces/%s/tree/manual/%s?token=secret",
			p.address, strings.TrimSuffix(name, ".md"), name)
		p.do(name, chromedp.Navigate(address), inFront(name), until(fmt.Sprint(links, ".length == ", len(wanted))),
			until(`!document.querySelector("#jupyterlab-splash")`))
		for i, to := range wanted {
			what, link := fmt.Sprintf("%s to %s#%s", name, path.Base(to[1]), to[2]), fmt.Sprintf("%s[%d]", links, i)
			p.do(what, script(link+`.scrollIntoView({block: "center"}); `+link+".click()"),
				inFront(cmp.Or(to[1], name)), until(front+`.querySelector("h1")`))
			if to[2] != "" {
				p.do(what, until(inSight(fmt.Sprintf(section, to[2]))))
			}
			x, y := p.middle(tab(name) + `.querySelector(".lm-TabBar-tabIcon")`)
			p.do(what+", and back", chromedp.MouseClickXY(x, y), inFront(name))
			followed++
		}
	}
	if t.Logf("%d links were followed", followed); followed == 0 {
		t.Error("the manual has no links")
	}
}
