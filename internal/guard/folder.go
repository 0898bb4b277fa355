package guard

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"example.com/kgr/internal/atomicfile"
)

// Folder writes files whose names KGR chooses, and keeps a ledger of them there.
// Without Sources it keeps none, and so never replaces a file by another content.
type Folder struct {
	Rule
	Dir string
}

// ledger is the file that says what KGR wrote in a folder.
type ledger struct {
	Format  string             `json:"format"`
	Version int                `json:"version"`
	Files   map[string]*Record `json:"files"`
}

const ledgerName, ledgerFormat, ledgerVersion = ".kgr-written", "kgr-written", 1

func (f Folder) readLedger() (*ledger, error) {
	path, l := filepath.Join(f.Dir, ledgerName), &ledger{ledgerFormat, ledgerVersion, nil}
	if text, err := os.ReadFile(path); err == nil && len(text) > 0 {
		if l.Format = ""; json.Unmarshal(text, l) != nil || l.Format != ledgerFormat || l.Version != ledgerVersion {
			return nil, fmt.Errorf("%s: is damaged or from a later release; delete it, or choose another folder", path)
		}
	}
	if l.Files == nil {
		l.Files = map[string]*Record{}
	}
	return l, nil
}

func (f Folder) writeLedger(l *ledger) error {
	if f.Sources == nil {
		return nil
	}
	text, err := json.MarshalIndent(l, "", " ")
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(filepath.Join(f.Dir, ledgerName), append(text, '\n'))
}

// Allows applies the rule to some names, before the work that makes their contents.
func (f Folder) Allows(names ...string) error {
	l, err := f.readLedger()
	if err != nil {
		return err
	}
	var outputs []Output
	for _, name := range names {
		outputs = append(outputs, Output{File: Plain(filepath.Join(f.Dir, name)), Record: l.Files[name]})
	}
	return f.Check(outputs...)
}

// Write writes some files, or none if the rule forbids one.
func (f Folder) Write(files map[string][]byte) error {
	return f.write(slices.Sorted(maps.Keys(files)), func(name string) ([]byte, error) { return files[name], nil })
}

// Fill is Write for the files that a function saves in an empty folder.
func (f Folder) Fill(save func(staging string) error) error {
	if err := os.MkdirAll(f.Dir, 0o777); err != nil {
		return atomicfile.Explain(f.Dir, err)
	}
	staging, err := os.MkdirTemp(f.Dir, ".kgr-staging-")
	if err != nil {
		return atomicfile.Explain(f.Dir, err)
	}
	defer os.RemoveAll(staging)
	if err := save(staging); err != nil {
		return err
	}
	entries, err := os.ReadDir(staging)
	if err != nil {
		return err
	}
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return f.write(names, func(name string) ([]byte, error) { return os.ReadFile(filepath.Join(staging, name)) })
}

// write enters the new contents in the ledger beside the old before it replaces any, so that it may be killed at any time.
func (f Folder) write(names []string, content func(name string) ([]byte, error)) error {
	l, err := f.readLedger()
	if err != nil {
		return err
	}
	var changed []string
	sums := map[string]string{}
	for _, name := range names {
		text, err := content(name)
		if err != nil {
			return err
		}
		sums[name] = fmt.Sprintf("%x", sha256.Sum256(text))
		path := filepath.Join(f.Dir, name)
		if old, _ := Checksum(path); old != sums[name] || !HoldsAnything(path) { // one that cannot be read is refused below
			changed = append(changed, name)
			l.Files[name] = &Record{[]string{old, sums[name]}, f.Sources}
		}
	}
	if err := f.Allows(changed...); err != nil {
		return err
	}
	if err := os.MkdirAll(f.Dir, 0o777); err != nil {
		return atomicfile.Explain(f.Dir, err)
	}
	if err := f.writeLedger(l); err != nil {
		return err
	}
	for _, name := range changed {
		text, err := content(name)
		if err == nil {
			err = atomicfile.WriteBytes(filepath.Join(f.Dir, name), text)
		}
		if err != nil {
			return err
		}
	}
	for _, name := range names {
		l.Files[name] = &Record{[]string{sums[name]}, f.Sources}
	}
	return f.writeLedger(l)
}

// Prune removes the files with some extension that the rule would let be replaced, but for some that are kept.
func (f Folder) Prune(extension string, kept []string) error {
	l, err := f.readLedger()
	if err != nil {
		return err
	}
	stale := maps.Clone(l.Files)
	for _, name := range kept {
		delete(stale, name)
	}
	for name, record := range stale {
		path := filepath.Join(f.Dir, name)
		if filepath.Ext(name) != extension || filepath.Base(name) != name ||
			f.Check(Output{File: Plain(path), Record: record}) != nil {
			continue
		}
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return atomicfile.Explain(path, err)
		}
		delete(l.Files, name)
	}
	return f.writeLedger(l)
}
