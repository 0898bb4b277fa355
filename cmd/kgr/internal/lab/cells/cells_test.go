package cells

import (
	"slices"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestACellGetsWhatItUsesInOrder(t *testing.T) {
	notebook := []Declaration{
		{Key: "a", Source: "var a = twice(z)"},
		{Key: "box", Source: "type box[T any] struct{ a T }"},
		{Key: "box~open", Source: "func (b *box[T]) open() int { return key }"},
		{Key: "key", Source: "const (\nkey = iota\nlock\n)"},
		{Key: "twice", Source: "func twice(a int) int { return 2 * a * y }"},
		{Key: "y", Source: "var y, z = pair()"},
		{Key: "z", Source: "var y, z = pair()"},
		{Key: "_~1", Source: "var _ = slow()"},
	}
	for body, want := range map[string]string{
		"":                            "",
		"print(a)":                    "y z twice a",
		"a := 1; print(a, other.y)":   "",
		"a := a; print(a)":            "y z twice a",
		"new(box[int]).open()":        "box key box~open",
		"print(map[int]int{lock: 1})": "key",
	} {
		if got := strings.Join(Needed(notebook, "func main() {"+body+"}"), " "); got != want {
			t.Errorf("%s needs %q, and gets %q", body, want, got)
		}
	}
	for _, root := range []Declaration{
		{Key: "own", Source: "var own = 1", Own: true},
		{Key: "init_log", Source: "func init_log() {}"},
		{Key: "_~2", Source: "var _ = Add"},
		{Key: "n", Source: `var n = flag.Int("n", 0, "")`},
	} {
		if got := Needed(append(notebook, root), "func main() {}"); !slices.Equal(got, []string{root.Key}) {
			t.Errorf("with %s, an empty cell gets %v", root.Source, got)
		}
	}
}

func TestOnlyACellThatCannotActIsRepeated(t *testing.T) {
	for path, want := range map[string]bool{
		"fmt": true, "example.com/kgr/kgrlib/nb": true, "gonum.org/v1/gonum/mat": true,
		"os": false, "os/exec": false, "net/http": false, "example.com/kgrx": false, "gopkg.in/yaml.v3": false,
	} {
		if Repeatable([]string{"math", path}) != want {
			t.Errorf("a cell that imports %s: want %v", path, want)
		}
	}
}

func TestSyntaxAdviceFitsTheError(t *testing.T) {
	for _, c := range []struct{ cell, complaint, want string }{
		{"\nf(g(1)", "missing ','", "The ( on line 2 has no )."},
		{"for {\nf(`)`]\n}", "expected ')'", "The ( on line 2 has no )."},
		{"f())", "expected statement", "The ) on line 1 closes nothing."},
		{"f(\"a)", "string literal not terminated", "could not read"},
		{"f()", "expected declaration, found f", "holds only %%"},
		{"a b", "expected ';'", "could not read"},
	} {
		if got := SyntaxAdvice(strings.Split(c.cell, "\n"), c.complaint); !strings.Contains(got, c.want) {
			t.Errorf("%q gets %q", c.cell, got)
		}
	}
}

func TestAMisspeltNameGetsTheNearest(t *testing.T) {
	types := ts.Run(t, ".", "go", "list", "-export", "-f", "{{.Export}}", "image")
	exports := map[string]string{"image": strings.TrimSpace(types)}
	for _, c := range []struct{ body, complaint, want string }{
		{"image.Rcet(0, 0, 1, 1)", "undefined: image.Rcet", "There is no image.Rcet. Did you mean image.Rect?"},
		{"box.Epmty()", "box.Epmty undefined", "There is no box.Epmty. Did you mean box.Empty?"},
		{"_ = box.min", "box.min undefined", "There is no box.min. Did you mean box.Min?"},
		{"_ = image.Rectangle{Mx: box.Max}", "unknown field Mx", "Go could not compile"},
		{"_ = image.Rectangle{Maxx: box.Max}", "unknown field Maxx", "There is no Maxx. Did you mean Max?"},
		{"count := 1; _ = cuont", "undefined: cuont", "There is no cuont. Did you mean count?"},
		{"figur.Row()", "undefined: figur", "There is no figur. Did you mean figure?"},
		{"_ = lost", "undefined: lost", "lost is forgotten, since its declaration failed; mend cell [3]"},
		{"_ = result", "undefined: result", "If an earlier cell declares result"},
		{"idle := 1", "declared and not used: idle", "Go refuses a name"},
	} {
		m := Mistake{
			Source:     "package main\nimport \"image\"\nvar box image.Rectangle\nfunc main() {" + c.body + "}",
			Complaints: c.complaint, Exports: exports,
			Remembered: []string{"figure"}, Forgotten: map[string]int{"lost": 3},
		}
		if got := m.Advice(); !strings.HasPrefix(got, c.want) || strings.Contains(got, "\n") {
			t.Errorf("%s gets %q", c.body, got)
		}
	}
}

func FuzzAnyCellGetsAdvice(f *testing.F) {
	f.Add("var a = b{c: d.e(f[0])}")
	f.Add("func () m() { g(]")
	f.Fuzz(func(t *testing.T, cell string) {
		Needed([]Declaration{{Source: cell}}, cell)
		if SyntaxAdvice([]string{cell}, "") == "" || (Mistake{Source: "package main\n" + cell}).Advice() == "" {
			t.Error("there is no advice")
		}
	})
}
