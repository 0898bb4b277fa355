package lab

import (
	"context"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"example.com/kgr/cmd/kgr/internal/install"
)

// The lab builds GoNB from its pinned source, with the edits below. Each stands under what a user would miss
// without it. The build fails if the place of one has moved.

//go:embed hooks cells/*.go
var additions embed.FS

// added gives the place in GoNB's source of each of the hooks. Package cells is copied to its folder internal.
var added = map[string]string{
	"hooks/main.go.txt":         "kgr.go",
	"hooks/dispatcher.go.txt":   "internal/dispatcher/kgr.go",
	"hooks/goexec.go.txt":       "internal/goexec/kgr.go",
	"hooks/declarations.go.txt": "internal/goexec/kgr_declarations.go",
}

// addedFiles returns what the lab adds to GoNB's source, by path.
func addedFiles() map[string][]byte {
	files := map[string][]byte{}
	for from, to := range added {
		files[to], _ = additions.ReadFile(from) // they are embedded
	}
	sources, _ := fs.Glob(additions, "cells/*.go")
	for _, name := range sources {
		if !strings.HasSuffix(name, "_test.go") {
			files["internal/"+name], _ = additions.ReadFile(name)
		}
	}
	return files
}

// edit replaces the one place where a text stands in a file of GoNB's.
type edit struct{ file, old, new string }

const dispatcher, execution = "internal/dispatcher/dispatcher.go", "internal/goexec/execcode.go"

var edits = []edit{
	// A notebook starts with KGR's packages imported, and its kernel ends with the server.
	{dispatcher, "var wg sync.WaitGroup", "kgrStart(k, goExec); var wg sync.WaitGroup"},

	// The stop button drops the cells that wait, and the one that is being compiled. A waiting cell ends live sliders.
	{dispatcher, "sentStatus := ", "kgrQueued(msg); sentStatus := "},
	{dispatcher, `case "interrupt_request":`, `case "interrupt_request": kgrInterrupt(msg)`},
	{dispatcher, "err = handleExecuteRequest(", "err = kgrExecute("},

	// A cell is compiled with only what it uses, and its mistakes get advice and cost no other cell.
	{execution, "err := s.executeCellImpl(", "err := s.kgrExecute("},
	{execution, "if !s.AutoGet {", "if !s.AutoGet || !newDecls.needDownload() {"},

	// A cell whose program fails is an error to Jupyter, so that Run All stops there.
	{"internal/jpyexec/jpyexec.go", "errMsg := err.Error()", failedCell + "errMsg := err.Error()"},

	// No gopls, with its hundreds of megabytes, outlives its kernel.
	{"main.go", "defer klog.Flush()", "defer kgrEnd(); defer klog.Flush()"},
	{"internal/goexec/goplsclient/exec.go", "Setpgid: true, Pgid: 0", ""},

	// A kernel's start prints no line that reads like an error.
	{"main.go", `klog.Error("Error message")`, ""},

	// An exported notebook is highlighted as Go, and not as Python.
	{"internal/kernel/messages.go", `FileExtension: ".go",`, `FileExtension: ".go", PygmentsLexer: "go",`},
}

const failedCell = "if exec.useNamedPipes { exec.Msg.Kernel().UnsubscribeInterrupt(interruptId); return err }; "

// kernelName changes with the hooks, so that a lab never runs a kernel built with others.
func kernelName(t Tool) string {
	return fmt.Sprintf("gonb-%.4x", sha256.Sum256(fmt.Append(nil, t.Version, addedFiles(), edits)))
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
	for name, content := range addedFiles() {
		path := filepath.Join(source, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, content, 0o666)); err != nil {
			return err
		}
	}
	return nil
}

// standardImports spare goimports a search for the packages that cells use most.
const standardImports = "context errors flag fmt image math math/cmplx os path/filepath slices strings time"

// imports are the library's packages that every notebook starts with.
func imports() (paths []string) {
	const packages = "baseline coils dicom field figure hankel joint kspace linop methods metrics nb prior progress " +
		"relax sampling scanio solve study"
	for name := range strings.FieldsSeq(packages) {
		paths = append(paths, "example.com/kgr/kgrlib/"+name)
	}
	return append(paths, "example.com/kgr/kgrlib", "example.com/kgr/data", "example.com/kgr/backends")
}
