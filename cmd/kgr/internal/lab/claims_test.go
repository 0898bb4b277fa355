package lab

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func codeCell(id, source string) Cell {
	return Cell{Type: "code", Count: []byte("null"), ID: id, Metadata: map[string]any{}, Outputs: []map[string]any{}, Source: source}
}

func (n *Notebook) prose() (text string) {
	for _, c := range n.Cells {
		if c.Type == "markdown" {
			text += Text(c.Source) + "\n"
		}
	}
	return text
}

var (
	goBlock = regexp.MustCompile("(?s)```go\n(.*?)```")
	shows   = regexp.MustCompile(`nb\.(Show|Expect)\(|fmt\.Print`)
)

// answers returns a cell for each block of Go in a notebook's text, as a student would paste it.
func answers(t *testing.T, n *Notebook) (cells []Cell) {
	for i, block := range goBlock.FindAllStringSubmatch(n.prose(), -1) {
		if cells = append(cells, codeCell(fmt.Sprint("answer-", i), block[1])); !strings.HasPrefix(block[1], "%%\n") {
			t.Errorf("an answer lacks %%%%: %s", block[1])
		}
	}
	return cells
}

// checks returns a cell that runs a notebook's answers, and asserts what it says of its results. In testdata/claims,
// each line that starts with > quotes the notebook, and the code under it calls claim with what must hold.
func checks(t *testing.T, name string, n *Notebook) Cell {
	read := func(stem string) string {
		return string(ts.Must(os.ReadFile(filepath.Join("testdata", "claims", stem+".txt"))))
	}
	source := read("helpers") + "\n%%\n"
	for _, answer := range answers(t, n) {
		if !shows.MatchString(Text(answer.Source)) {
			t.Errorf("an answer of %s shows nothing: %s", name, answer.Source)
		}
		source += fmt.Sprintf("func() {\n%s}()\n", strings.TrimPrefix(Text(answer.Source), "%%\n"))
	}
	for _, entry := range strings.Split("\n"+read(name[:2]), "\n> ")[1:] {
		quote, code, _ := strings.Cut(entry, "\n")
		if !strings.Contains(n.prose(), quote) {
			t.Errorf("%s no longer says %q; change its claim with its words", name, quote)
		}
		source += fmt.Sprintf("{\nclaim := func(holds bool) { nb.Expect(%q, holds) }\n%s\n}\n", quote, code)
	}
	return codeCell("checks", source)
}

func TestEveryClaimQuotesItsNotebook(t *testing.T) {
	for _, path := range ts.Must(filepath.Glob(filepath.Join(ts.Root(), "notebooks", "*.ipynb"))) {
		_, n := committed(filepath.Base(path))
		checks(t, filepath.Base(path), n)
	}
}
