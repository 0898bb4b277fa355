package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib/scanio"
)

// pythonWorkspace returns a folder outside the checkout with two scans, and a copy of the package in source/python.
func pythonWorkspace(t testing.TB) string {
	dir := t.TempDir()
	head, _ := scantest.Head(4, 50, 44, 3)
	ts.OK(t, scanio.Write(filepath.Join(dir, "head.npy"), head))
	ts.OK(t, scanio.Write(filepath.Join(dir, "brain.npy"), data.Brain()))
	ts.OK(t, os.CopyFS(filepath.Join(dir, "source", "python"), os.DirFS(filepath.Join(ts.Root(), "python"))))
	t.Setenv("KGR_TEST_AS_COMMAND", "1")
	t.Setenv("KGR_BINARY", ts.Must(os.Executable()))
	t.Setenv("PYTHONPATH", "")
	return dir
}

// environment makes a new virtual environment, and returns its interpreter. It borrows pip, NumPy and flit_core, to need no index.
func environment(t testing.TB, dir, name string) string {
	ts.Python(t, dir, "import flit_core, pip, sys, venv; venv.create(sys.argv[1], system_site_packages=True, symlinks=True)", name)
	return filepath.Join(dir, name, "bin", "python")
}

func pip(t testing.TB, dir, python string, args ...string) {
	ts.Run(t, dir, python, append(append([]string{"-m", "pip"}, args...), "--no-index", "--no-build-isolation")...)
}

func TestThePythonPackageInstallsAndAgreesWithTheCommand(t *testing.T) {
	ts.Long(t)
	dir := pythonWorkspace(t)
	source, tests := filepath.Join(dir, "source"), filepath.Join(ts.Root(), "python", "tests")

	fromWheel := environment(t, dir, "wheel")
	pip(t, dir, fromWheel, "wheel", "--no-deps", "./source/python")
	pip(t, dir, fromWheel, "install", "kgr-"+version.Release+"-py3-none-any.whl")
	ts.Run(t, dir, fromWheel, "-B", "-m", "unittest", "discover", "-s", tests)

	ts.Run(t, source, "sh", "-c", "git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm test")
	fromGit := environment(t, dir, "git")
	pip(t, dir, fromGit, "install", "git+file://"+source+"#subdirectory=python")
	ts.Run(t, dir, fromGit, "-B", "-m", "unittest", "discover", "-s", tests, "-k", "bytes_of_the_command")
}

func BenchmarkPythonBesideTheCommand(b *testing.B) {
	dir := pythonWorkspace(b)
	python := environment(b, dir, "env")
	pip(b, dir, python, "install", "./source/python")
	var command, call float64
	for b.Loop() {
		printed := ts.Run(b, dir, python, "source/python/tests/overhead.py", "15")
		ts.Must(fmt.Fscan(strings.NewReader(printed), &command, &call))
	}
	b.ReportMetric(command, "command-s")
	b.ReportMetric(call-command, "added-s")
	b.ReportMetric(call/command, "python/command")
}
