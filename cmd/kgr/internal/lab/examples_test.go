package lab

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/kgr/backends"
	ts "example.com/kgr/internal/testkit"
)

// given declares what the manual's examples take for granted.
const given = `
var (
	ctx          = context.Background()
	target, scan = nb.Example()
	mine         = nb.Must(coils.Estimate(ctx, scan, coils.Options{}))
	scans        = []study.Source{
		study.InMemory("a", data.Simulate(data.HeadOptions{Coils: 2, Height: 32, Width: 32})),
		study.InMemory("b", data.Simulate(data.HeadOptions{Coils: 2, Height: 32, Width: 32, Seed: 1})),
	}
	samples = nb.Must(sampling.Spiral(nb.Must(scans[0].Load()), 8))
	hertz   = kspace.NewImage(32, 32)
	seconds = make([]float64, len(samples.Points))
)

func init() { nb.Check(scanio.Write("scan.npy", scan)) }
`

var (
	recipe   = regexp.MustCompile(`(?m)^    (go mod init .*) && go run \.$`)
	declared = regexp.MustCompile(`(?m)^([\w, ]+) := `)
	verdict  = regexp.MustCompile(`(?m)^(\w+) \(cpu\)\nPSNR ([\d.]+)`)
)

// manualExamples returns the Go examples of the manual, as the cells of one notebook.
func manualExamples(t *testing.T) (s history) {
	for _, name := range imports() {
		s.imports = append(s.imports, strconv.Quote(name))
	}
	s.declarations = given
	for _, page := range ts.Must(filepath.Glob(filepath.Join(ts.Root(), "docs", "*.md"))) {
		for _, block := range goBlock.FindAllStringSubmatch(string(ts.Must(os.ReadFile(page))), -1) {
			code := block[1] + "\n"
			for _, line := range importBlock.FindAllStringSubmatch(code, -1) {
				s.imports = append(s.imports, line[1])
			}
			if code = importBlock.ReplaceAllString(code, ""); variable.MatchString(code) {
				s.declarations += code
				continue
			}
			for _, names := range declared.FindAllStringSubmatch(code, -1) { // which an example may leave unused
				code += fmt.Sprintf("_ = []any{%s}\n", names[1])
			}
			s.cells += fmt.Sprintf("func() {\n%s}()\n", code)
		}
	}
	if !strings.Contains(s.cells, "&sech") {
		t.Fatal("the manual's primitive is not among the examples")
	}
	return s
}

func TestTheManualsExamplesRunInAModuleOfTheREADMEsRecipe(t *testing.T) {
	ts.Long(t)
	ts.Need(t, "the XLA plugin", backends.Installed("cpu"))
	ts.CompileQuickly()
	readme := string(ts.Must(os.ReadFile(filepath.Join(ts.Root(), "README.md"))))
	m := userModule{t, filepath.Join(t.TempDir(), "mine")}
	m.write("cells/cells.go", manualExamples(t).asPackage(t))
	m.write("main.go", []byte("package main\nimport \"mine/cells\"\nfunc main() { cells.Run() }"))
	program := goBlock.FindStringSubmatch(readme)[1]
	m.write("readme/main.go", []byte(strings.Replace(program, "../kgr/kgr-demo/", "", 1)))
	// Under its own path, the clone is already in the build cache.
	ts.Run(t, m.dir, "sh", "-c", strings.Replace(recipe.FindStringSubmatch(readme)[1], "../kgr", `"$0"`, 1), ts.Root())

	var scores []float64
	for _, c := range []struct{ engine, cgo string }{{"xla", "1"}, {"go", "0"}} {
		t.Setenv("KGR_CACHE", t.TempDir())
		t.Setenv("CGO_ENABLED", c.cgo)
		output := m.run(".")
		found := verdict.FindStringSubmatch(output)
		spoilt := strings.Contains(output, "NaN") || strings.Contains(output, "failed")
		if found == nil || found[1] != c.engine || spoilt {
			t.Fatalf("on %s they print\n%s", c.engine, output)
		}
		scores = append(scores, ts.Must(strconv.ParseFloat(found[2], 64)))
	}
	const sake = 34.2 // on that scan
	if slices.Min(scores) < sake+1 || slices.Max(scores) > slices.Min(scores)+0.3 {
		t.Errorf("the manual's primitive scores %v", scores)
	}
	m.run("./readme")
	ts.OK(t, ts.Err(os.Stat(filepath.Join(m.dir, "image.png"))))
}
