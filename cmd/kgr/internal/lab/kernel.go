package lab

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"example.com/kgr/cmd/kgr/internal/install"
)

// The lab builds GoNB from its pinned source, with the edits below. Each stands under what a user would miss
// without it. The build fails if the place of one has moved.

//go:embed hooks.go.txt
var hooks string

// edit replaces the one place where a text stands in a file of GoNB's.
type edit struct{ file, old, new string }

const dispatcher = "internal/dispatcher/dispatcher.go"

var edits = []edit{
	// A notebook starts with KGR's packages imported, and its kernel ends with the server.
	{dispatcher, "var wg sync.WaitGroup", "kgrStart(k, goExec); var wg sync.WaitGroup"},

	// The stop button drops the cells that wait, and the one that is being compiled. A waiting cell ends live sliders.
	{dispatcher, "sentStatus := ", "kgrQueued(msg); sentStatus := "},
	{dispatcher, `case "interrupt_request":`, `case "interrupt_request": kgrInterrupt(msg)`},
	{dispatcher, "err = handleExecuteRequest(", "err = kgrExecute("},
	{"internal/goexec/execcode.go", "return s.Execute(msg, ", unlessInterrupted + "return s.Execute(msg, "},

	// No gopls, with its hundreds of megabytes, outlives its kernel.
	{"main.go", "defer klog.Flush()", "defer kgrEnd(); defer klog.Flush()"},
	{"internal/goexec/goplsclient/exec.go", "Setpgid: true, Pgid: 0", ""},

	// A cell without its %% gets a message that says so.
	{"internal/goexec/parser.go", `"parsing go files in TempDir %q", s.TempDir`, `"%s", ` + strconv.Quote(missingMark)},

	// An exported notebook is highlighted as Go, and not as Python.
	{"internal/kernel/messages.go", `FileExtension: ".go",`, `FileExtension: ".go", PygmentsLexer: "go",`},
}

const (
	unlessInterrupted = `if msg != nil && msg.Kernel().Interrupted.Load() { return errors.New("interrupted") }; `
	missingMark       = "A cell's statements go after a line that holds only %%; above it stand declarations. " +
		"Go could not read this cell"
)

const mainHook = "package main\n\nimport \"github.com/janpfeifer/gonb/internal/dispatcher\"\n\nvar kgrEnd = dispatcher.KGREnd\n"

// kernelName changes with the hooks, so that a lab never runs a kernel built with others.
func kernelName(t Tool) string {
	return fmt.Sprintf("gonb-%.4x", sha256.Sum256(fmt.Append(nil, t.Version, hooks, edits)))
}

// buildKernel builds the GoNB that the module in dir requires.
func buildKernel(ctx context.Context, t Tool, dir string, env []string) error {
	list := exec.CommandContext(ctx, "go", "-C", dir, "list", "-m", "-f", "{{.Dir}}", t.Package)
	list.Env = append(os.Environ(), env...)
	original, err := list.Output()
	if err != nil {
		return fmt.Errorf("GoNB's source cannot be found: %w", err)
	}
	source := filepath.Join(dir, "gonb")
	if err := os.CopyFS(source, os.DirFS(strings.TrimSpace(string(original)))); err != nil {
		return err
	}
	if err := addHooks(source); err != nil {
		return err
	}
	if err := install.Run(ctx, env, "go", "-C", dir, "mod", "edit", "-replace", t.Package+"=./gonb"); err != nil {
		return err
	}
	return install.Run(ctx, env, "go", "-C", dir, "build", "-o", t.Path(), t.Package)
}

func addHooks(source string) error {
	for _, e := range edits {
		path := filepath.Join(source, e.file)
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if strings.Count(string(text), e.old) != 1 {
			return fmt.Errorf("GoNB's %s does not hold %q once, as the pinned version does; run go clean -modcache",
				e.file, e.old)
		}
		if err := os.WriteFile(path, []byte(strings.Replace(string(text), e.old, e.new, 1)), 0o666); err != nil {
			return err
		}
	}
	if err := os.WriteFile(filepath.Join(source, "kgr.go"), []byte(mainHook), 0o666); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(source, filepath.Dir(dispatcher), "kgr.go"), []byte(hooks), 0o666)
}

// imports are those that every notebook starts with.
func imports() (paths []string) {
	const packages = "baseline coils dicom field figure hankel joint kspace linop methods metrics nb prior progress " +
		"relax sampling scanio solve study"
	for name := range strings.FieldsSeq(packages) {
		paths = append(paths, "example.com/kgr/kgrlib/"+name)
	}
	return append(paths, "example.com/kgr/kgrlib", "example.com/kgr/data", "example.com/kgr/backends")
}
