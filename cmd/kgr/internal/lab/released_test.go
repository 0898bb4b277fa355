package lab

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	goimports "golang.org/x/tools/imports"
)

// released is the commit of the last release, whose programs must keep working.
const released = "1f982c2"

// mainNotebooks are the released ones that are run. The others are only compiled.
var mainNotebooks = []string{"00_tour", "05_fitting", "08_your_scan", "15_your_method"}

// changedFigures are those that the notebooks print of kgr-joint's noise level and of kgr's score.
// The changelog says that both have changed.
var changedFigures = strings.NewReplacer(
	"PSNR 35.28", "PSNR 35.89",
	"variance to 1.3 times", "level to 0.62 times",
	"0.0050, PSNR 38.78", "0.0040, PSNR 38.65",
	"0.0252, PSNR 34.75", "0.0202, PSNR 35.40",
)

// upgradeStep is a row of the changelog's table of names: the old text, and then the new.
var upgradeStep = regexp.MustCompile("(?m)^\\| `([^`]+)` \\| `([^`]+)`")

// upgraded applies the changelog's steps to some code.
func upgraded(code string) string {
	changelog := string(ts.Must(os.ReadFile(filepath.Join(ts.Root(), "CHANGELOG.md"))))
	for _, step := range upgradeStep.FindAllStringSubmatch(changelog, -1) {
		whole := regexp.MustCompile(`\b` + regexp.QuoteMeta(step[1]) + `(\W)`)
		code = whole.ReplaceAllString(code, step[2]+"$1")
	}
	return code
}

func releasedFile(t *testing.T, name string) string {
	return ts.Run(t, ts.Root(), "git", "show", released+":"+name)
}

// cellMark parts the outputs of a notebook's cells.
const cellMark = "\n== cell\n"

var (
	importBlock = regexp.MustCompile(`(?ms)^import (\(.*?\)|[^(\n]*)$`)
	variable    = regexp.MustCompile(`(?m)^var `)
)

// history is the cells of a notebook so far, as GoNB would remember them.
type history struct {
	imports             []string
	declarations, cells string
}

// asPackage returns a package whose function Run runs the cells.
func (s history) asPackage(t *testing.T) []byte {
	const layout = "package cells\nimport (\n%s\n)\n%s\nfunc Run() {\n%s}\n"
	source := fmt.Appendf(nil, layout, strings.Join(s.imports, "\n"), s.declarations, s.cells)
	tidy, err := goimports.Process("cells.go", source, nil) // which drops imports that are repeated or unused
	ts.OK(t, err)
	return tidy
}

// asPackages returns a notebook's cells, and then its answers, as packages to run in turn.
// A new one starts where a variable is declared, since that may need the work of the cells before it.
func asPackages(t *testing.T, n *Notebook) (packages [][]byte) {
	var s history
	for _, name := range imports() {
		s.imports = append(s.imports, strconv.Quote(name))
	}
	ran := false
	for _, c := range slices.Concat(n.Cells, answers(t, n)) {
		if c.Type != "code" {
			continue
		}
		above, below, runs := strings.Cut(upgraded(Text(c.Source)+"\n"), "%%\n")
		if ran && variable.MatchString(above) {
			packages = append(packages, s.asPackage(t))
			s.cells, ran = "", false
		}
		for _, block := range importBlock.FindAllStringSubmatch(above, -1) {
			lines := strings.Split(strings.Trim(block[1], "()"), "\n")
			s.imports = append(s.imports, slices.DeleteFunc(lines, func(line string) bool { return line == "" })...)
		}
		s.declarations += importBlock.ReplaceAllString(above, "")
		s.cells += fmt.Sprintf("func() {\n%s}()\nfmt.Print(%q)\n", below, cellMark)
		ran = ran || runs
	}
	return append(packages, s.asPackage(t))
}

var decimal = regexp.MustCompile(`\d+\.\d+`)

// lostFigure returns a number that a cell used to print, and no longer does beyond rounding.
func lostFigure(was, is string) string {
	for _, old := range decimal.FindAllString(was, -1) {
		near := func(fresh string) bool {
			x, y := ts.Must(strconv.ParseFloat(old, 64)), ts.Must(strconv.ParseFloat(fresh, 64))
			return math.Abs(x-y) <= 0.06+0.005*x
		}
		if !slices.ContainsFunc(decimal.FindAllString(is, -1), near) {
			return old
		}
	}
	return ""
}

// userModule is a module beside a clone named kgr, as the README sets one up.
type userModule struct {
	t   *testing.T
	dir string
}

func newUserModule(t *testing.T) userModule {
	m := userModule{t, filepath.Join(t.TempDir(), "mine")}
	version := strings.TrimSpace(ts.Run(t, ts.Root(), "go", "list", "-m", "-f", "{{.GoVersion}}"))
	m.write("go.mod", fmt.Appendf(nil, "module mine\ngo %s\n", version))
	m.write("go.work", fmt.Appendf(nil, "go %s\nuse .\nuse %q\n", version, ts.Root()))
	return m
}

func (m userModule) write(name string, content []byte) {
	ts.OK(m.t, os.MkdirAll(filepath.Join(m.dir, path.Dir(name)), 0o777))
	ts.OK(m.t, os.WriteFile(filepath.Join(m.dir, name), content, 0o666))
}

func (m userModule) run(args ...string) string {
	return ts.Run(m.t, m.dir, "go", append([]string{"run", "-ldflags=-s"}, args...)...)
}

func TestTheReleasedProgramsWorkWithTheChangelogsSteps(t *testing.T) {
	ts.Long(t)
	ts.Need(t, "the repository's history", exec.Command("git", "-C", ts.Root(), "cat-file", "-e", released).Run())
	t.Setenv("KGR_CACHE", t.TempDir())
	t.Setenv("CGO_ENABLED", "0")
	m := newUserModule(t)

	m.write("main.go", []byte(upgraded(goBlock.FindStringSubmatch(releasedFile(t, "README.md"))[1])))
	m.run("example.com/kgr/cmd/kgr", "demo", "--out", "../kgr/kgr-demo")
	m.run(".")
	ts.OK(t, ts.Err(os.Stat(filepath.Join(m.dir, "image.png"))))

	notebooks, packages := map[string]*Notebook{}, map[string][]string{}
	for name := range strings.FieldsSeq(ts.Run(t, ts.Root(), "git", "ls-tree", "--name-only", released, "notebooks/")) {
		stem := strings.TrimSuffix(path.Base(name), ".ipynb")
		notebooks[stem] = ts.Must(ParseNotebook([]byte(releasedFile(t, name))))
		for i, source := range asPackages(t, notebooks[stem]) {
			dir := fmt.Sprintf("notebooks/%s/%d", stem, i)
			m.write(dir+"/cells.go", source)
			packages[stem] = append(packages[stem], dir)
		}
	}
	ts.Run(t, m.dir, "go", "build", "./notebooks/...")
	for _, stem := range mainNotebooks {
		output := ""
		for _, dir := range packages[stem] {
			m.write("main.go", fmt.Appendf(nil, "package main\nimport \"mine/%s\"\nfunc main() { cells.Run() }", dir))
			output += m.run(".")
		}
		printed := strings.Split(output, cellMark)
		code := slices.DeleteFunc(notebooks[stem].Cells, func(c Cell) bool { return c.Type != "code" })
		for i, c := range code {
			lost := lostFigure(changedFigures.Replace(c.Printed()), printed[i])
			if lost != "" && !c.dependsOnTheMachine() {
				t.Errorf("%s no longer prints %s, but\n%s", stem, lost, printed[i])
			}
		}
	}
}

func TestAStepChangesWholeNamesAndALostFigureShows(t *testing.T) {
	const old = "kgrlib.Run(a); kgrlib.RunJoint(b); nb.Run(c)"
	const want = "kgrlib.Reconstruct(a); kgrlib.Joint(b); nb.Run(c)"
	if got := upgraded(old); got != want {
		t.Errorf("got %s", got)
	}
	if lostFigure("PSNR 33.10 dB", "PSNR 33.11 dB") != "" || lostFigure("PSNR 33.10 dB", "PSNR 32.10 dB") != "33.10" {
		t.Error("rounding counts, or a decibel does not")
	}
}
