package guard

import (
	"os"

	"example.com/kgr/internal/atomicfile"
)

// Files is a set of files, each known by where it really lies. A nil one is empty.
type Files struct {
	byTarget map[string]string
	// bySize keeps the search for hard links, and for names that differ only in case, short.
	bySize map[int64][]known
}

type known struct {
	name string
	info os.FileInfo
}

// NewFiles returns the set of all that reading some paths may open. Empty paths are ignored.
func NewFiles(paths []string) *Files {
	f := &Files{byTarget: map[string]string{}, bySize: map[int64][]known{}}
	for _, path := range paths {
		if path != "" {
			f.add(File{path, Reads(path)})
		}
	}
	return f
}

func (f *Files) add(file File) {
	for _, part := range file.Parts {
		f.byTarget[atomicfile.Target(part)] = file.Name
		if info, err := os.Stat(part); err == nil {
			f.bySize[info.Size()] = append(f.bySize[info.Size()], known{file.Name, info})
		}
	}
}

// Holder returns the name under which one of some files is in the set, or "".
func (f *Files) Holder(parts []string) string {
	if f == nil {
		return ""
	}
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
