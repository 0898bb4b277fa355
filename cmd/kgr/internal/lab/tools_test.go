package lab

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestAnOldPythonIsNamed(t *testing.T) {
	for minor, want := range map[string]string{"9": "needs Python 3.10", "10": "accepted"} {
		got := ts.Python(t, ".", `
import sys
sys.version_info = (3, int(sys.argv[2]), 0)
try:
    exec(sys.argv[1])
    print("accepted")
except SystemExit as refusal:
    print(refusal)`, checkPython, minor)
		if !strings.Contains(got, want) {
			t.Errorf("Python 3.%s: %s", minor, got)
		}
	}
}

func TestUnderWSLTheBrowserGetsAnAddressAndNoFile(t *testing.T) {
	l := &Lab{Dir: t.TempDir(), Notebooks: []string{"a.ipynb"}, jupyter: t.TempDir(), trust: func(context.Context) {}}
	ts.OK(t, os.WriteFile(filepath.Join(l.jupyter, "jupyter-lab"), []byte("#!/bin/sh\necho \"$@\"\n"), 0o777))
	for _, system := range []string{"", "Debian"} {
		t.Setenv("WSL_DISTRO_NAME", system)
		var said strings.Builder
		if ts.OK(t, l.Serve(t.Context(), Server{}, &said)); strings.Contains(said.String(), "use_redirect_file=False") != (system != "") {
			t.Errorf("under %q, Jupyter gets %s", system, &said)
		}
	}
}

func TestTheHooksFitGoNBAndFailOnceTheyDoNot(t *testing.T) {
	module := Tools[0].Package + "@" + Tools[0].Version
	original := ts.Run(t, ts.Root(), "go", "list", "-m", "-f", "{{.Dir}}", Tools[0].Package)
	if !strings.Contains(original, module) {
		t.Fatalf("go.mod has %s, and the lab builds %s", original, module)
	}
	source := t.TempDir()
	ts.OK(t, os.CopyFS(source, os.DirFS(strings.TrimSpace(original))))
	ts.OK(t, addHooks(source))
	ts.Fails(t, addHooks(source), "as the pinned version does")
}
