// Package atomicfile writes files that appear whole or not at all.
//
// renameio does not serve: it replaces a link with a file, and a kill leaves its temporary file behind.
package atomicfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
)

// File is written out of sight until Commit. On Linux it has no name before
// then, so even a killed process leaves nothing behind.
type File struct {
	*os.File
	path, temporary string
}

func hiddenName(path string) string {
	return filepath.Join(filepath.Dir(path), fmt.Sprintf(".kgr-%016x.part", rand.Uint64()))
}

// Target returns the file that writing to path changes: an absolute path with all links followed, even to a file that is still to come.
func Target(path string) string {
	const mostLinks = 40
	for range mostLinks {
		dir, name := filepath.Split(path)
		if real, err := filepath.EvalSymlinks(cmp.Or(dir, ".")); err == nil {
			path = filepath.Join(real, name)
		}
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			next = filepath.Dir(path) + string(filepath.Separator) + next
		}
		path = next
	}
	absolute, _ := filepath.Abs(path) // which fails only if the working folder is gone
	return cmp.Or(absolute, path)
}

// Create starts a file that will replace path. A link there stays a link, and the file keeps its permissions.
func Create(path string) (*File, error) {
	old, missing := os.Stat(path)
	if missing == nil && !old.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: is a folder or device; name a file to write", path)
	}
	f, err := create(Target(path))
	if err != nil {
		return nil, Explain(path, err)
	}
	if missing == nil {
		_ = f.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	return f, nil
}

func create(path string) (*File, error) {
	if f := createUnnamed(filepath.Dir(path)); f != nil {
		return &File{File: f, path: path}, nil
	}
	name := hiddenName(path)
	f, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	return &File{f, path, name}, nil
}

// WriteAt also starts a long run on its way to the disk, so that Commit has
// less to wait for. Short ones are faster left for the system to gather.
func (f *File) WriteAt(b []byte, at int64) (int, error) {
	n, err := f.File.WriteAt(b, at)
	if n >= 1<<18 {
		f.startFlush(at, n)
	}
	return n, err
}

// Commit puts the file in place.
func (f *File) Commit() error {
	defer f.Discard()
	err := f.Sync()
	if err == nil && f.temporary == "" {
		if err = link(f.File, f.path); !errors.Is(err, fs.ErrExist) {
			return Explain(f.path, err)
		}
		f.temporary = hiddenName(f.path)
		err = link(f.File, f.temporary)
	}
	if err == nil {
		err = os.Rename(f.temporary, f.path)
	}
	return Explain(f.path, err)
}

// Discard drops the file. After Commit it does nothing.
func (f *File) Discard() {
	_ = f.Close() // Commit has synced whatever is kept
	if f.temporary != "" {
		_ = os.Remove(f.temporary)
	}
}

// Write replaces path with what fill writes.
func Write(path string, fill func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	w := bufio.NewWriterSize(f, 1<<16)
	if err = fill(w); err == nil {
		err = w.Flush()
	}
	if err != nil {
		return Explain(path, err)
	}
	return f.Commit()
}

// WriteBytes replaces path with content.
func WriteBytes(path string, content []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Writable reports, before the work starts, whether path can be written.
func Writable(path string) error {
	f, err := Create(path)
	if err == nil {
		f.Discard()
	}
	return err
}

// Explain names path in a write error and adds the cure.
func Explain(path string, err error) error {
	var errno syscall.Errno
	switch {
	case err == nil:
		return nil
	case !errors.As(err, &errno):
		return fmt.Errorf("%s: %w", path, err)
	case errno == syscall.ENOSPC || errno == syscall.EDQUOT || errno == syscall.EFBIG:
		return fmt.Errorf("%s: %w; free some space and run again", path, errno)
	case errno == syscall.ENOENT:
		return fmt.Errorf("%s: its folder does not exist (%w); create the folder first", path, errno)
	}
	return fmt.Errorf("%s: cannot be written (%w); choose a folder that you can write to", path, errno)
}

// Sweep removes the hidden files that a killed process may have left under
// dir, on a file system without unnamed files. Nothing else may be writing there.
func Sweep(dir string) {
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { // leftovers that stay do no harm
		if ok, _ := filepath.Match(".kgr-*.part", filepath.Base(path)); ok {
			_ = os.Remove(path)
		}
		return nil
	})
}
