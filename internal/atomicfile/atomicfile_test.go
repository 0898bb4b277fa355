package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestAFileIsReplacedWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a")
	holds := func(want string) {
		t.Helper()
		if got := string(ts.Must(os.ReadFile(path))); got != want || len(ts.Must(os.ReadDir(dir))) != 1 {
			t.Errorf("holds %q, want %q and no other file", got, want)
		}
	}
	ts.OK(t, WriteBytes(path, []byte("old")))
	ts.Fails(t, Write(path, func(w io.Writer) error {
		_, _ = w.Write(make([]byte, 1<<20))
		return errors.New("cut short")
	}), "cut short")
	holds("old")
	ts.OK(t, Writable(path))
	holds("old")
	ts.OK(t, WriteBytes(path, []byte("new")))
	holds("new")
	ts.OK(t, os.WriteFile(hiddenName(path), nil, 0o666))
	Sweep(dir)
	holds("new")
}

func TestErrorsGiveTheCure(t *testing.T) {
	dir := t.TempDir()
	ts.Fails(t, Writable(dir), "is a folder")
	ts.Fails(t, Writable(filepath.Join(dir, "absent", "a")), "create the folder first")
}
