package pipeline

import (
	"fmt"
	"os"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/kgrlib/scanio"
)

// Guard refuses an output that would change an input or another output, by any name, link or companion file.
// Every command that reads and writes calls it before any work. Empty paths are ignored.
func Guard(inputs, outputs []string) error {
	read, written := NewFiles(inputs), &Files{}
	for _, out := range outputs {
		if out == "" {
			continue
		}
		if err := read.Spare(out); err != nil {
			return err
		}
		if written.holder(scanio.Writes(out)) != "" {
			return fmt.Errorf("%s: is named for two outputs; give each its own file", out)
		}
		written.add(out, scanio.Writes(out))
	}
	return nil
}

// Files is a set of files, each known by where it really lies.
type Files struct {
	byTarget map[string]string
	// bySize keeps the search for hard links, and for names that differ only in case, short.
	bySize map[int64][]known
}

type known struct {
	name string
	info os.FileInfo
}

// NewFiles returns all the files that reading some paths may open.
func NewFiles(inputs []string) *Files {
	f := &Files{}
	for _, in := range inputs {
		if in != "" {
			f.add(in, scanio.Reads(in))
		}
	}
	return f
}

func (f *Files) add(name string, parts []string) {
	if f.byTarget == nil {
		f.byTarget, f.bySize = map[string]string{}, map[int64][]known{}
	}
	for _, part := range parts {
		f.byTarget[atomicfile.Target(part)] = name
		if info, err := os.Stat(part); err == nil {
			f.bySize[info.Size()] = append(f.bySize[info.Size()], known{name, info})
		}
	}
}

// holder returns the name under which one of some files is in the set, or "".
func (f *Files) holder(parts []string) string {
	for _, part := range parts {
		if name := f.byTarget[atomicfile.Target(part)]; name != "" {
			return name
		}
		info, err := os.Stat(part)
		if err != nil {
			continue
		}
		for _, k := range f.bySize[info.Size()] {
			if os.SameFile(k.info, info) {
				return k.name
			}
		}
	}
	return ""
}

// Has says whether reading a path opens any of the files.
func (f *Files) Has(input string) bool { return f.holder(scanio.Parts(input)) != "" }

// Spare refuses an output that would change one of the files.
func (f *Files) Spare(output string) error {
	if in := f.holder(scanio.Writes(output)); in != "" {
		return fmt.Errorf("%s: would overwrite the input %s; choose another name", output, in)
	}
	return nil
}
