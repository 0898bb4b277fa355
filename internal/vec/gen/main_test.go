package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestTheCommittedKernelsAreWhatItWrites(t *testing.T) {
	committed := ts.Must(filepath.Abs(".."))
	t.Chdir(t.TempDir())
	main()
	written := ts.Must(filepath.Glob("*"))
	if len(written) != 6 {
		t.Errorf("it wrote %q, want three files for each architecture", written)
	}
	for _, name := range written {
		if !bytes.Equal(ts.Must(os.ReadFile(name)), ts.Must(os.ReadFile(filepath.Join(committed, name)))) {
			t.Errorf("%s is stale; run go generate ./internal/vec", name)
		}
	}
}
