package batch

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/guard"
)

var extensions = []string{".npy", ".npz", ".cfl", ".mat", ".h5", ".hdf5", ".mrd", ".dat"}

// walk gathers the scans under a folder.
type walk struct {
	root string
	// others are the inputs that all files share, which are no scans.
	others *guard.Files
	// seen holds the folders that are done or to be left alone, by where they really lie.
	seen    map[string]bool
	files   []Outcome
	results int      // of earlier batches
	links   []string // to folders, which come after the real ones
}

func (w *walk) folder(name string) {
	path := filepath.Join(w.root, name)
	if w.seen[atomicfile.Target(path)] {
		return
	}
	w.seen[atomicfile.Target(path)] = true
	entries, err := os.ReadDir(path)
	if err != nil {
		w.files = append(w.files, Outcome{Input: name, Err: err})
	}
	for _, e := range entries {
		inner := filepath.Join(name, e.Name())
		info, err := os.Stat(filepath.Join(w.root, inner))
		switch {
		case e.Name()[0] == '.':
		case e.IsDir():
			w.folder(inner)
		case err == nil && info.IsDir():
			w.links = append(w.links, inner)
		case !slices.Contains(extensions, strings.ToLower(filepath.Ext(inner))):
		case w.others.Holder(guard.Parts(filepath.Join(w.root, inner))) != "":
		case readReport(filepath.Join(w.root, inner)) != nil:
			w.results++
		default:
			w.files = append(w.files, Outcome{Input: inner})
		}
	}
}

// Files lists the scans, in a fixed order, and names their outputs. It follows links, to each folder once.
func (b *Batch) Files() ([]Outcome, error) {
	info, err := os.Stat(b.Dir)
	if err != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s: is not a folder; check the path, or use `kgr recon` for one file", b.Dir)
	}
	if out, err := os.Stat(b.Out); err == nil && os.SameFile(info, out) {
		return nil, fmt.Errorf("%s: the results would land among the scans; give --out a folder of its own", b.Out)
	}
	others := guard.NewFiles(b.Template.Inputs.Paths())
	w := &walk{root: b.Dir, others: others, seen: map[string]bool{atomicfile.Target(filepath.Clean(b.Out)): true}}
	w.folder(".")
	for i := 0; i < len(w.links); i++ {
		w.folder(w.links[i])
	}
	if b.LeftOut = w.results; len(w.files) == 0 && w.results > 0 {
		return nil, fmt.Errorf("%s: holds only a batch's results; name the folder of scans, or use `kgr convert` on a result", b.Dir)
	}
	if len(w.files) == 0 {
		return nil, fmt.Errorf("%s: holds no .npy, .npz, .cfl, .mat, .h5 or .dat file; check the folder", b.Dir)
	}
	b.name(w.files)
	return w.files, nil
}

// name keeps a scan's extension in its output's name only if another scan has the same stem.
func (b *Batch) name(files []Outcome) {
	stems := map[string]int{}
	stem := func(name string) string { return strings.TrimSuffix(name, filepath.Ext(name)) }
	for _, f := range files {
		stems[strings.ToLower(stem(f.Input))]++
		stems[strings.ToLower(f.Input)]++
	}
	for i, f := range files {
		if files[i].Output = stem(f.Input) + "." + b.Format; stems[strings.ToLower(stem(f.Input))] > 1 {
			files[i].Output = f.Input + "." + b.Format
		}
	}
}
