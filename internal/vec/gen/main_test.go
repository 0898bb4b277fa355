package main

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestTheCommittedKernelsAreWhatItWrites(t *testing.T) {
	committed := ts.Must(filepath.Abs(".."))
	t.Chdir(t.TempDir())
	for name, value := range map[string]string{"out": "kernels_amd64.s", "stubs": "kernels_amd64.go", "pkg": "vec"} {
		ts.OK(t, flag.Set(name, value))
	}
	main()
	// The first line quotes the generator's command.
	body := func(path string) []byte {
		_, rest, _ := bytes.Cut(ts.Must(os.ReadFile(path)), []byte("\n"))
		return rest
	}
	for _, name := range []string{"kernels_amd64.s", "kernels_amd64.go", "sets_amd64.go"} {
		if !bytes.Equal(body(name), body(filepath.Join(committed, name))) {
			t.Errorf("%s is stale; run go generate ./internal/vec", name)
		}
	}
}
