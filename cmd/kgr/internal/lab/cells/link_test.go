package cells

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestALinkerAgreesWithGoBuildAfterEveryChange(t *testing.T) {
	l := &Linker{Dir: t.TempDir()}
	write := func(name, text string) {
		ts.OK(t, os.MkdirAll(filepath.Join(l.Dir, filepath.Dir(name)), 0o777))
		ts.OK(t, os.WriteFile(filepath.Join(l.Dir, name), []byte(text), 0o666))
	}
	write("go.mod", "module cell\ngo 1.26\n")
	write("library/a.go", "package library\nimport \"cell/deep\"\nfunc Value() int { return deep.Value }")
	program, imports := filepath.Join(l.Dir, "cell"), []string{"cell/library"}
	for _, c := range []struct{ deep, main int }{{1, 10}, {1, 20}, {2, 20}, {1, 30}} {
		write("deep/a.go", fmt.Sprint("package deep\nvar Value = ", c.deep))
		write("main.go", fmt.Sprintf("package main\nimport \"cell/library\"\n"+
			"func main() { if library.Value()+%d != %d { panic(1) } }", c.main, c.main+c.deep))
		ts.OK(t, l.Build(program, imports))
		ts.Run(t, l.Dir, program)
	}
	ts.Run(t, l.Dir, "go", "run", ".")

	write("deep/a.go", "package deep\nvar Value = broken")
	ts.Fails(t, l.Build(program, imports), "exit status")
	write("deep/a.go", "package deep\nvar Value = 1")
	write("other.go", "package main\nfunc init() {}")
	ts.Fails(t, l.Build(program, imports), "not one file")
}
