// Package batch reconstructs every scan under a folder, resumably.
package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"example.com/kgr/cmd/kgr/internal/flags"
	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/fingerprint"
	"example.com/kgr/internal/gpu"
	"example.com/kgr/internal/guard"
	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib/progress"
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

	// Summary is the name, in Out, of the table that Run has written.
	Summary string
	// LeftOut counts the files that Files has passed over, because a batch wrote them.
	LeftOut int
}

// Outcome is what became of one file. Its paths are relative.
type Outcome struct {
	Input, Output string
	Resumed       bool
	// Notes says how the file was read, and Warnings why its result may be wrong.
	Notes, Warnings []string
	Err             error
}

// Run does what is not yet done. A bad file fails alone. Unless Only is set, it ends by writing the Summary.
func (b *Batch) Run(ctx context.Context) ([]Outcome, error) {
	files, err := b.Files()
	if err != nil {
		return nil, err
	}
	folder, err := b.folder(files)
	if err != nil {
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
		if f.Err == nil {
			f.Err = b.one(ctx, f, folder.Inputs)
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
	return own, folder.Write(map[string][]byte{b.Summary: []byte(table.CSV())})
}

// FirstSummary is the Summary's name, unless that file is of other scans. Then it is batch-2.csv, and so on.
const FirstSummary = "batch.csv"

// folder makes that of the results, and names the Summary.
func (b *Batch) folder(files []Outcome) (guard.Folder, error) {
	inputs := b.Template.Inputs.Paths()
	for _, f := range files {
		inputs = append(inputs, filepath.Join(b.Dir, f.Input))
	}
	rule := guard.Rule{Inputs: guard.NewFiles(inputs), Sources: []string{guard.Place(b.Dir, b.Out)}}
	folder := guard.Folder{Dir: b.Out, Rule: rule}
	if err := os.MkdirAll(b.Out, 0o777); err != nil {
		return folder, atomicfile.Explain(b.Out, err)
	}
	b.Summary = FirstSummary
	err := folder.Allows(b.Summary)
	for n := 2; errors.Is(err, guard.ErrOtherInput); n++ {
		b.Summary = fmt.Sprintf("batch-%d.csv", n)
		err = folder.Allows(b.Summary)
	}
	return folder, cmp.Or(err, atomicfile.Writable(filepath.Join(b.Out, b.Summary)))
}

// one writes the output and then its report, which marks the file as done.
func (b *Batch) one(ctx context.Context, f *Outcome, inputs *guard.Files) error {
	job := b.Template
	job.In, job.Out = filepath.Join(b.Dir, f.Input), filepath.Join(b.Out, f.Output)
	stamp, scan, err := stampOf(job)
	if err != nil {
		return err
	}
	out := result{guard.Rule{Inputs: inputs, Sources: []string{guard.Place(job.In, b.Out), scan}}, job.Out}
	old, err := out.earlier()
	if err != nil {
		return err
	}
	if old != nil && old.Fingerprint == stamp && b.acceptsEngines(job, old) {
		f.Resumed, f.Notes, f.Warnings = true, old.Notes, old.Warnings()
		out.release()
		return nil
	}
	if b.Missing != nil {
		return b.Missing
	}
	if err := os.MkdirAll(filepath.Dir(job.Out), 0o777); err != nil {
		return atomicfile.Explain(job.Out, err)
	}
	report, err := job.RunIf(ctx, out.claim)
	if err != nil {
		return err
	}
	f.Notes, f.Warnings = report.Notes, report.Warnings()
	report.Input, report.Fingerprint, report.Engines = filepath.ToSlash(f.Input), stamp, enginesOf(job, report)
	return out.finish(report)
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

// stampOf hashes everything that the output depends on: the release, the whole job but for its
// files' names, and the contents of the inputs and their companions. It also returns the checksum of the scan alone.
func stampOf(j pipeline.Job) (stamp, scan string, err error) {
	inputs := j.Inputs.Paths()
	sums := make([][]string, len(inputs)) // by role, so that a mask is not taken for a trajectory
	for i, input := range inputs {
		if input == "" {
			continue
		}
		for n, path := range guard.Reads(input) {
			_, missing := os.Stat(path)
			sum, err := guard.Checksum(path)
			if err != nil || missing != nil && n < len(guard.Parts(input)) {
				return "", "", fmt.Errorf("%s: is missing or is not a file that can be read; check the path", path)
			}
			sums[i] = append(sums[i], sum)
		}
	}
	j.Inputs, j.Outputs = pipeline.Inputs{}, pipeline.Outputs{}
	stamp, err = fingerprint.Values[progress.Observer](version.Release, j, sums)
	if sums[0] != nil {
		scan = sums[0][0]
	}
	return stamp, scan, err
}
