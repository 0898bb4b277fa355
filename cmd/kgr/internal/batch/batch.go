// Package batch reconstructs every scan under a folder, resumably.
package batch

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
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
	// Notes says how the file was read, and Warnings why its result may be wrong.
	Notes, Warnings []string
	Err             error
}

// Run does what is not yet done. A bad file fails alone. Unless Only is set, it ends by writing batch.csv.
func (b *Batch) Run(ctx context.Context) ([]Outcome, error) {
	files, err := b.Files()
	if err != nil {
		return nil, err
	}
	inputs := b.Template.Inputs.Paths()
	for _, f := range files {
		inputs = append(inputs, filepath.Join(b.Dir, f.Input))
	}
	read := pipeline.NewFiles(inputs)
	summary := filepath.Join(b.Out, "batch.csv")
	if err := os.MkdirAll(b.Out, 0o777); err != nil {
		return nil, atomicfile.Explain(b.Out, err)
	}
	if err := cmp.Or(read.Spare(summary), checkSummary(summary)); err != nil {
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
		if out := filepath.Join(b.Out, f.Output); cmp.Or(read.Spare(out), read.Spare(reportPath(out))) != nil {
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
	table := study.Table{Header: []string{"input", "output", "status", "cause", "warnings", "notes"}}
	for _, f := range own {
		row := []string{f.Input, f.Output, "done", "", strings.Join(f.Warnings, "; "), strings.Join(f.Notes, "; ")}
		if f.Err != nil {
			row = []string{f.Input, "", "failed", flags.Error(f.Err), "", ""}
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
	old, whole, err := earlier(job.Out)
	if err != nil {
		return err
	}
	if whole && old.Fingerprint == stamp && b.acceptsEngines(job, old) {
		f.Resumed, f.Notes, f.Warnings = true, old.Notes, old.Warnings()
		release(job.Out)
		return nil
	}
	if b.Missing != nil {
		return b.Missing
	}
	if err := claim(job.Out); err != nil {
		return err
	}
	defer release(job.Out)
	report, err := job.Run(ctx)
	if err != nil {
		return err
	}
	f.Notes, f.Warnings = report.Notes, report.Warnings()
	report.Input, report.Fingerprint, report.Engines = filepath.ToSlash(f.Input), stamp, enginesOf(job, report)
	if report.Checksum, err = checksum(job.Out); err != nil {
		return err
	}
	return writeReport(job.Out, report)
}

// acceptsEngines says whether a report's result may stand. A login node collects what other machines have computed, on whatever engine.
func (b *Batch) acceptsEngines(j pipeline.Job, r *pipeline.Report) bool {
	return b.Missing != nil || r.Engines == enginesOf(j, r)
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
