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

func TestALinkAndAModeAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	ts.OK(t, errors.Join(os.WriteFile("private", nil, 0o600), os.Symlink("private", "link"), os.Symlink("new", "dangling")))
	for link, target := range map[string]string{"link": "private", "dangling": "new"} {
		if ts.OK(t, WriteBytes(link, []byte("text"))); ts.Must(os.Readlink(link)) != target || string(ts.Must(os.ReadFile(target))) != "text" {
			t.Errorf("%s no longer leads to the text", link)
		}
	}
	if mode := ts.Must(os.Stat("private")).Mode(); mode != 0o600 {
		t.Errorf("the mode is %v", mode)
	}
}
