// Package lab sets up and starts JupyterLab with a Go kernel that can import
// kgrlib. Everything lives in KGR's own folder; the user's kernels, settings
// and Python are left alone.
package lab

import (
	"context"
	"debug/buildinfo"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"

	"example.com/kgr/cmd/kgr/internal/install"
	"example.com/kgr/internal/home"
)

// The pinned versions of the Python packages.
const jupyterlabVersion, nbconvertVersion, latex2mathmlVersion = "4.6.4", "7.17.2", "3.77.0"

// Tool is a Go program that the kernel needs.
type Tool struct{ Package, Version string }

// Tools lists them.
var Tools = []Tool{
	{"github.com/janpfeifer/gonb", "v0.11.3"},
	{"golang.org/x/tools/cmd/goimports", "v0.53.0"},
	{"golang.org/x/tools/gopls", "v0.23.0"},
}

// Path is where the tool is installed.
func (t Tool) Path() string {
	if t == Tools[0] {
		return home.Path("lab", "bin", kernelName(t))
	}
	return home.Path("lab", "bin", path.Base(t.Package))
}

// Installed says whether the pinned version is there.
func (t Tool) Installed() bool {
	info, err := buildinfo.ReadFile(t.Path())
	return err == nil && info.Main.Version == t.Version
}

// install builds the tool in a module of its own. Unlike `go install
// PACKAGE@VERSION`, that also works through a proxy that lists no versions.
func (t Tool) install(ctx context.Context) error {
	dir, err := os.MkdirTemp("", "kgr-tool-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	env := []string{"GOBIN=" + filepath.Dir(t.Path()), "CGO_ENABLED=0", "GOWORK=off"}
	for _, args := range [][]string{{"mod", "init", "tool"}, {"get", "-tool", t.Package + "@" + t.Version}} {
		if err := install.Run(ctx, env, "go", append([]string{"-C", dir}, args...)...); err != nil {
			return err
		}
	}
	if t == Tools[0] {
		return buildKernel(ctx, t, dir, env)
	}
	return install.Run(ctx, env, "go", "-C", dir, "install", t.Package)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// readyMark is written once the private environment is whole.
func readyMark() string {
	return home.Path("lab", "env", "ready-"+jupyterlabVersion+"-"+nbconvertVersion+"-"+latex2mathmlVersion)
}

// Jupyter returns the folder of jupyter-lab and jupyter-nbconvert: KGR's own,
// or else one on PATH that has both. It is "" if there is none.
func Jupyter() string {
	if exists(readyMark()) {
		return home.Path("lab", "env", "bin")
	}
	if lab, err := exec.LookPath("jupyter-lab"); err == nil && exists(filepath.Join(filepath.Dir(lab), "jupyter-nbconvert")) && exec.Command(lab, "--version").Run() == nil {
		return filepath.Dir(lab)
	}
	return ""
}

// Install fetches whatever is missing.
func Install(ctx context.Context, log io.Writer) error {
	if _, err := exec.LookPath("go"); err != nil {
		return errors.New("notebook cells are compiled by Go, which is not on PATH; install it from https://go.dev/dl")
	}
	if Jupyter() == "" {
		fmt.Fprintf(log, "installing JupyterLab %s in %s\n", jupyterlabVersion, home.Path("lab", "env"))
		if err := installJupyter(ctx); err != nil {
			return fmt.Errorf("JupyterLab could not be installed; install micromamba, or Python 3.10 or later with venv, and check the network (%w)", err)
		}
	}
	for _, t := range Tools {
		if t.Installed() {
			continue
		}
		fmt.Fprintf(log, "installing %s %s\n", path.Base(t.Package), t.Version)
		if err := t.install(ctx); err != nil {
			return fmt.Errorf("%w; check the network and run again", err)
		}
	}
	return nil
}

// checkPython fails on a Python that is too old for JupyterLab, of which pip would only say that it finds no version.
const checkPython = `import sys
if sys.version_info < (3, 10):
    sys.exit("JupyterLab needs Python 3.10 or later, and python3 is " + sys.version.split()[0])`

func installJupyter(ctx context.Context) error {
	env := home.Path("lab", "env")
	pinned := []string{
		"jupyterlab==" + jupyterlabVersion, "nbconvert==" + nbconvertVersion, "latex2mathml==" + latex2mathmlVersion,
	}
	err := install.Conda(ctx, env, append(pinned, "python=3.12")...)
	if err != nil {
		second := install.Run(ctx, nil, "python3", "-c", checkPython)
		if second == nil {
			second = install.Run(ctx, nil, "python3", "-m", "venv", "--clear", env)
		}
		if second == nil {
			second = install.Run(ctx, nil, filepath.Join(env, "bin", "pip"), append([]string{"install"}, pinned...)...)
		}
		if second != nil {
			return errors.Join(err, second)
		}
	}
	return os.WriteFile(readyMark(), nil, 0o666)
}
