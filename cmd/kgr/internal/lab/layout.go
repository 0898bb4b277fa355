package lab

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/home"
)

// checkout returns the KGR checkout that holds the working folder, or "".
func checkout() string {
	for dir, _ := os.Getwd(); dir != filepath.Dir(dir) && dir != ""; dir = filepath.Dir(dir) {
		if text, err := os.ReadFile(filepath.Join(dir, "go.mod")); err == nil && bytes.HasPrefix(text, []byte("module example.com/kgr\n")) {
			return dir
		}
	}
	return ""
}

// unpack lays the embedded library out in a folder named after its contents.
func unpack(source fs.FS) (string, error) {
	h := sha256.New()
	if err := fs.WalkDir(source, ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		content, err := fs.ReadFile(source, name)
		h.Write(append([]byte(name), content...))
		return err
	}); err != nil {
		return "", err
	}
	dir := home.Path("lab", fmt.Sprintf("source-%x", h.Sum(nil)[:6]))
	if exists(dir) {
		return dir, nil
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return "", err
	}
	staging, err := os.MkdirTemp(filepath.Dir(dir), "unpacking-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(staging)
	if err := os.CopyFS(staging, source); err != nil {
		return "", err
	}
	if err := os.Rename(staging, dir); err != nil && !exists(dir) {
		return "", err
	}
	return dir, nil
}

// layNotebooks copies the course into dir. A notebook that is already there is never touched.
func layNotebooks(source fs.FS, dir string, log io.Writer) (names []string, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, atomicfile.Explain(dir, err)
	}
	all, err := fs.Glob(source, "notebooks/*.ipynb")
	if err != nil {
		return nil, err
	}
	var kept []string
	for _, name := range all {
		content, err := fs.ReadFile(source, name)
		if err != nil {
			return nil, err
		}
		name = path.Base(name)
		switch old, err := os.ReadFile(filepath.Join(dir, name)); {
		case errors.Is(err, fs.ErrNotExist):
			if err := atomicfile.WriteBytes(filepath.Join(dir, name), content); err != nil {
				return nil, err
			}
		case !bytes.Equal(old, content):
			kept = append(kept, name)
		}
		names = append(names, name)
	}
	if kept != nil {
		fmt.Fprintf(log, "kept your copy of %s; delete a notebook to get the original back\n", strings.Join(kept, ", "))
	}
	return names, nil
}
