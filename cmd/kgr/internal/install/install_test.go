package install

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestRunShowsTheEndOfAFailuresOutput(t *testing.T) {
	ts.OK(t, Run(t.Context(), []string{"WORD=yes"}, "sh", "-c", `test "$WORD" = yes`))
	ts.Fails(t, Run(t.Context(), nil, "sh", "-c", "seq 9; exit 3"), "sh failed (exit status 3): 6 7 8 9")
}

func TestHDF5ComesFromCondaForgeAloneIntoKGRsFolder(t *testing.T) {
	tools, own := t.TempDir(), t.TempDir()
	t.Setenv("PATH", tools)
	t.Setenv("KGR_HOME", own)
	ts.Fails(t, HDF5(t.Context(), io.Discard), "none is on PATH")
	ts.OK(t, os.WriteFile(filepath.Join(tools, "mamba"), []byte("#!/bin/sh\necho \"$@\" > \"$0.args\"\n"), 0o755))
	ts.OK(t, HDF5(t.Context(), io.Discard))
	got := string(ts.Must(os.ReadFile(filepath.Join(tools, "mamba.args"))))
	if !strings.Contains(got, "-p "+filepath.Join(own, "hdf5")+" --override-channels -c conda-forge hdf5") {
		t.Errorf("it ran mamba %s", got)
	}
}
