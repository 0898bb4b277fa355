package cells

import (
	"errors"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
)

// Linker builds a lone main.go without cgo, as `go build` does, but sooner. That command first makes sure that
// every package is up to date, which takes a quarter of its time. A Linker asks that on another core, while it
// links the packages that it knows, and links again if one has changed. Its programs carry no build information.
type Linker struct {
	// Dir holds main.go, and its module.
	Dir string

	tools string
	// archives gives the file of each compiled package.
	archives map[string]string
}

func (l *Linker) run(program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = l.Dir, append(os.Environ(), "CGO_ENABLED=0")
	said, err := cmd.Output()
	return strings.TrimSpace(string(said)), err
}

// Archives compiles some packages and those that they need, and returns the file of each.
func (l *Linker) Archives(imports []string) (map[string]string, error) {
	list := []string{"list", "-deps", "-export", "-f", "{{if .Export}}{{.ImportPath}}={{.Export}}{{end}}", "runtime"}
	listed, err := l.run("go", append(list, imports...)...)
	archives := map[string]string{}
	for line := range strings.Lines(listed) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), "=")
		archives[path] = file
	}
	return archives, err
}

// Build writes the program, given its imports. If it fails, `go build` may still succeed, or else says why.
func (l *Linker) Build(program string, imports []string) (err error) {
	if sources, _ := filepath.Glob(filepath.Join(l.Dir, "*.go")); len(sources) != 1 {
		return errors.New("the program is not one file")
	}
	if l.tools == "" {
		if l.tools, err = l.run("go", "env", "GOTOOLDIR"); err != nil {
			return err
		}
	}
	var linking sync.WaitGroup
	var early error
	linking.Go(func() { early = l.link(program) })
	current, err := l.Archives(imports)
	if linking.Wait(); err != nil {
		return err
	}
	known := maps.Clone(l.archives)
	if l.archives == nil {
		l.archives = current
	}
	if maps.Copy(l.archives, current); maps.Equal(l.archives, known) {
		return early
	}
	return l.link(program)
}

func (l *Linker) link(program string) error {
	const config, object = "packages.txt", "main.a"
	var lines strings.Builder
	for path, file := range l.archives {
		lines.WriteString("packagefile " + path + "=" + file + "\n")
	}
	err := os.WriteFile(filepath.Join(l.Dir, config), []byte(lines.String()), 0o600)
	if err == nil {
		compile := filepath.Join(l.tools, "compile")
		_, err = l.run(compile, "-p", "main", "-complete", "-pack", "-importcfg", config, "-o", object, "main.go")
	}
	if err == nil {
		_, err = l.run(filepath.Join(l.tools, "link"), "-s", "-importcfg", config, "-o", program, object)
	}
	return err
}
