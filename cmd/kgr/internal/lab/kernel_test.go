package lab

import (
	"slices"
	"strings"
	"testing"

	"example.com/kgr/backends"
	ts "example.com/kgr/internal/testkit"
)

// exchange is a cell, with words that its output must hold, and others that it must not.
type exchange struct{ source, says, omits string }

// converse runs some cells in one kernel, and goes on after those that fail.
func converse(t *testing.T, l *Lab, exchanges ...exchange) {
	var sources []string
	for _, e := range exchanges {
		sources = append(sources, e.source)
	}
	ran, err := l.Execute(t.Context(), writeTrial(t, l.Dir, sources...))
	if ran == nil {
		t.Fatal(err)
	}
	for i, e := range exchanges {
		said := strings.Join(strings.Fields(ran.Cells[i].Said()), " ")
		if !strings.Contains(said, e.says) || e.omits != "" && strings.Contains(said, e.omits) {
			t.Errorf("%s\nshould say %q and not %q, and says: %s", e.source, e.says, e.omits, said)
		}
	}
}

func TestKernelLetsAMistakeCostOneCell(t *testing.T) {
	const run = `nb.Run("sak", scan, kgrlib.Options{})`
	converse(t, prepared(t),
		exchange{"var _, scan = nb.Example()\nvar size = 1\nvar loud, _ = fmt.Print(`loud`)", "loud", "Go"},
		exchange{"var mine = " + run + "\nvar also = mine.KSpace", "declaration of mine failed, and is forgotten", ""},
		exchange{"%%\nloud := 2\nfmt.Println(loud, scan.Coils)", "2 8", "loud"},
		exchange{"%%\nfmt.Println(loud)", "loud4", ""},
		exchange{"%%\nnb.Show(also)", "mine is forgotten, since its declaration failed; mend cell [2]", "Run All"},
		exchange{"var size = []int{}[scan.Coils]", "declaration of size failed", ""},
		exchange{"func init_() { panic(1) }", "declaration of init_ failed", ""},
		exchange{"var _ = " + run, "declaration of _ failed", ""},
		exchange{"var mine = nb.Run(`zero-fill`, scan, kgrlib.Options{})\n%%\npanic(2)", "cell stopped", "forgotten"},
		exchange{"%%\nfmt.Println(also.Coils)", "8", "forgotten"},
		exchange{"var also = scann", "Did you mean scan? The declaration of also failed", "Run All"},
		exchange{"%%\nnb.Shwo(scan)", "Did you mean nb.Show?", "Run All"},
		exchange{"%%\nnb.Show(scan.RSS()", "The ( on line 2 has no )", "%%"},
		exchange{"%%\nnb.Show(whole)", "Run All Above", "mean"},
		exchange{"nb.Show(scan)", "holds only %%", ""},
		exchange{"import . \"math\"\nvar turn = 2 * Pi", "", "Go"},
		exchange{"%%\nfmt.Println(`no dot`)", "no dot", "not used"},
	)
}

func TestKernelLinksXLAWhereACellAsksForIt(t *testing.T) {
	l := prepared(t)
	ts.Need(t, "the XLA plugin", backends.Installed("cpu"))
	const cgo = "func cgo() { fmt.Println(`cgo`, runtime.NumCgoCall() > 0) }\n"
	const open = "fmt.Println(nb.Must(backends.OpenGraph(`auto`)))"
	converse(t, l,
		exchange{cgo + "%%\ncgo()", "cgo false", ""},
		exchange{"%%\ncgo()\n" + open, "xla (cpu)", "cgo false"},
		exchange{"%%\nnb.Check(os.Mkdir(`once`, 0o777))\n" + open, "xla (cpu)", "exists"},
		exchange{"%%\ncgo()", "cgo false", ""},
	)
}

func TestKernelStartsInSilenceAndEachFolderHasItsOwnTabs(t *testing.T) {
	workspace := func(l *Lab) string {
		return l.env[slices.IndexFunc(l.env, func(v string) bool { return strings.Contains(v, "WORKSPACES_DIR=") })]
	}
	l := prepared(t)
	if workspace(l) == workspace(prepared(t)) {
		t.Errorf("two labs share %s", workspace(l))
	}
	cmd := l.command(t.Context(), "jupyter-nbconvert", "--to=notebook", "--execute", writeTrial(t, l.Dir, greetingCell))
	if said := string(ts.Must(cmd.CombinedOutput())); strings.Contains(said, "Error message") {
		t.Errorf("its log says:\n%s", said)
	}
}
