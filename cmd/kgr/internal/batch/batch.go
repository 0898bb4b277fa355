// Package batch reconstructs every scan under a folder, resumably.
package batch

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/cmd/kgr/internal/flags"
	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/fingerprint"
	"example.com/kgr/internal/gpu"
	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib/progress"
	"example.com/kgr/kgrlib/scanio"
	"example.com/kgr/kgrlib/study"
)

// Batch describes the work. Template gives everything but each file's paths.
type Batch struct {
	Dir, Out string
	// Format is the outputs' extension, without its dot.
	Format   string
	Template pipeline.Job
	// Only, if not nil, picks the files by their number.
	Only func(n int) bool
	// Missing, if not nil, is the error of a file that is not yet done; nothing is run.
	Missing error
	// Done receives each file's outcome, one at a time.
	Done func(Outcome)
}

// Outcome is what became of one file. Its paths are relative.
type Outcome struct {
	Input, Output string
	Resumed       bool
	// Warnings are those of a file that this pass did.
	Warnings []string
	Err      error
}

// Files lists the scans, in a fixed order, and names their outputs.
func (b *Batch) Files() (files []Outcome, err error) {
	root, err := filepath.EvalSymlinks(b.Dir)
	if info, failed := os.Stat(b.Dir); err != nil || failed != nil || !info.IsDir() {
		return nil, fmt.Errorf("%s: is not a folder; check the path, or use `kgr recon` for one file", b.Dir)
	}
	out, _ := os.Stat(b.Out) // nil until the first run
	stems := map[string]int{}
	stem := func(name string) string { return strings.TrimSuffix(name, filepath.Ext(name)) }
	err = filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		name, _ := filepath.Rel(root, path) // path lies under root
		info, _ := os.Stat(path)
		switch isOut := out != nil && info != nil && os.SameFile(info, out); {
		case isOut && path == root:
			return fmt.Errorf("%s: the results would land among the scans; give --out a folder of its own", b.Out)
		case err != nil:
			files = append(files, Outcome{Input: name, Err: err})
		case d.IsDir() && path != root && (isOut || d.Name()[0] == '.'):
			return fs.SkipDir
		case !d.IsDir() && d.Name()[0] != '.' && slices.Contains([]string{".npy", ".npz", ".cfl", ".mat", ".h5", ".hdf5", ".mrd"}, strings.ToLower(filepath.Ext(name))) &&
			pipeline.Guard(b.Template.Inputs.Paths(), []string{path}) == nil:
			files = append(files, Outcome{Input: name})
			stems[strings.ToLower(stem(name))]++
			stems[strings.ToLower(name)]++
		}
		return nil
	})
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("%s: holds no .npy, .npz, .cfl, .mat or .h5 file; check the folder", b.Dir)
	}
	for i, f := range files {
		if files[i].Output = stem(f.Input) + "." + b.Format; stems[strings.ToLower(stem(f.Input))] > 1 {
			files[i].Output = f.Input + "." + b.Format
		}
	}
	return files, err
}

// Run does what is not yet done. A bad file fails alone. Unless Only is set, it ends by writing batch.csv.
func (b *Batch) Run(ctx context.Context) ([]Outcome, error) {
	files, err := b.Files()
	if err != nil {
		return nil, err
	}
	var inputs []os.FileInfo
	for _, f := range files {
		if info, err := os.Stat(filepath.Join(b.Dir, f.Input)); err == nil {
			inputs = append(inputs, info)
		}
	}
	summary := filepath.Join(b.Out, "batch.csv")
	if err := os.MkdirAll(b.Out, 0o777); err != nil {
		return nil, atomicfile.Explain(b.Out, err)
	}
	if err := atomicfile.Writable(summary); err != nil {
		return nil, err
	}
	if b.Only == nil {
		atomicfile.Sweep(b.Out)
	}
	var own []Outcome
	for n, f := range files {
		if b.Only == nil || b.Only(n) {
			own = append(own, f)
		}
	}
	// Files run one after another; the slices of each use all cores.
	for i := range own {
		f := &own[i]
		if old, err := os.Stat(filepath.Join(b.Out, f.Output)); err == nil && slices.ContainsFunc(inputs, func(in os.FileInfo) bool { return os.SameFile(in, old) }) {
			f.Err = fmt.Errorf("%s: would overwrite one of the scans; give --out a folder of its own", f.Output)
		}
		if f.Err == nil {
			f.Err = b.one(ctx, f)
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		b.Done(*f)
	}
	if b.Only != nil {
		return own, nil
	}
	table := study.Table{Header: []string{"input", "output", "status", "cause"}}
	for _, f := range own {
		row := []string{f.Input, f.Output, "done", ""}
		if f.Err != nil {
			row = []string{f.Input, "", "failed", flags.Error(f.Err)}
		}
		table.Rows = append(table.Rows, row)
	}
	return own, atomicfile.WriteBytes(summary, []byte(table.CSV()))
}

// one writes the output and then its report, which marks the file as done.
func (b *Batch) one(ctx context.Context, f *Outcome) error {
	job := b.Template
	job.In, job.Out = filepath.Join(b.Dir, f.Input), filepath.Join(b.Out, f.Output)
	stamp, err := stampOf(job)
	if err != nil {
		return err
	}
	var old pipeline.Report
	if text, err := os.ReadFile(job.Out + ".json"); err == nil && json.Unmarshal(text, &old) == nil && old.Fingerprint == stamp &&
		(b.Missing != nil || old.Engines == enginesOf(job, &old)) && // a login node collects what other machines computed
		!slices.ContainsFunc(scanio.Parts(job.Out), func(p string) bool { _, err := os.Stat(p); return err != nil }) {
		f.Resumed = true
		return nil
	}
	if b.Missing != nil {
		return b.Missing
	}
	if err := os.Remove(job.Out + ".json"); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return atomicfile.Explain(job.Out+".json", err)
	}
	if err := os.MkdirAll(filepath.Dir(job.Out), 0o777); err != nil {
		return atomicfile.Explain(job.Out, err)
	}
	report, err := job.Run(ctx)
	if err != nil {
		return err
	}
	f.Warnings = report.Warnings()
	report.Input, report.Fingerprint = filepath.ToSlash(f.Input), stamp
	report.Engines = enginesOf(job, report)
	text, err := report.JSON()
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(job.Out+".json", text)
}

// enginesOf says what the job's engine stands for on this machine, for the work in a report.
func enginesOf(j pipeline.Job, r *pipeline.Report) string {
	for _, s := range r.Slices {
		if s.Engine != "" {
			return gpu.Key(j.Options.Engine, s.Engine)
		}
	}
	return ""
}

// stampOf hashes everything that the output depends on: the release, the whole
// job but for its files' names, and the inputs' contents.
func stampOf(j pipeline.Job) (string, error) {
	inputs := j.Inputs.Paths()
	j.Inputs, j.Outputs = pipeline.Inputs{}, pipeline.Outputs{}
	settings, err := fingerprint.Values[progress.Observer](version.Release, j)
	if err != nil {
		return "", err
	}
	h := sha256.New()
	h.Write([]byte(settings))
	for _, input := range inputs {
		h.Write([]byte{0}) // so that a mask is not taken for a trajectory
		if input == "" {
			continue
		}
		for _, path := range scanio.Parts(input) {
			if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
				return "", fmt.Errorf("%s: is missing or is not a file; check the path", path)
			}
			f, err := os.Open(path)
			if err != nil {
				return "", err
			}
			_, err = io.Copy(h, f)
			if err = errors.Join(err, f.Close()); err != nil {
				return "", err
			}
		}
	}
	return fmt.Sprintf("%x", h.Sum(nil)), nil
}
