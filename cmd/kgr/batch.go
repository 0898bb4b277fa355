package main

import (
	"fmt"
	"path/filepath"

	"example.com/kgr/cmd/kgr/internal/batch"
	"example.com/kgr/cmd/kgr/internal/slurm"
)

type slurmFlags struct {
	Slurm  bool     `help:"Run as a Slurm job array, wait, and gather the results."`
	Sbatch []string `sep:"none" placeholder:"OPTION" help:"An option for sbatch, such as --sbatch=--time=2:00:00; may be repeated."`
}

// submit runs the same call as a job array, unless this is one of its tasks.
// missing is then the error for work that the array left undone.
func (f slurmFlags) submit(a *app, out string, items int) (missing, err error) {
	if !f.Slurm || slurm.Task() != nil {
		return nil, nil
	}
	dir := filepath.Join(out, "slurm")
	return fmt.Errorf("its Slurm task failed; the logs in %s give the cause", dir),
		slurm.Array{Args: a.args, Items: items, Dir: dir, Options: f.Sbatch}.Run(a.ctx, func(job string, tasks int) {
			a.logf("submitted job %s with %s; waiting for it", job, plural(tasks, "task"))
		})
}

type batchCmd struct {
	Dir     string     `arg:"" help:"The folder of scans; its subfolders count too."`
	Out     string     `required:"" placeholder:"DIR" help:"The folder for the results."`
	Format  string     `enum:"npy,cfl,mat,png,nii,nii.gz,h5" default:"npy" help:"The results' format: ${enum}."`
	Job     jobFlags   `embed:""`
	Cluster slurmFlags `embed:""`
}

func (c *batchCmd) Run(a *app) error {
	job, err := c.Job.job()
	if err != nil {
		return err
	}
	observer, erase := a.bar()
	job.Options.Observer = observer
	failed, resumed := 0, 0
	b := &batch.Batch{Dir: c.Dir, Out: c.Out, Format: c.Format, Template: job, Only: slurm.Task(), Done: func(o batch.Outcome) {
		switch erase(); {
		case o.Err != nil:
			failed++
			a.logf("failed %s: %s", o.Input, oneLine(o.Err))
		case o.Resumed:
			resumed++
			for _, warning := range o.Warnings {
				a.logf("warning: %s: %s", o.Input, warning)
			}
		default:
			a.logf("done %s", o.Input)
			a.notes(o.Notes)
			a.warnings(o.Warnings)
		}
	}}
	files, err := b.Files()
	if err == nil && b.LeftOut > 0 {
		a.notes([]string{fmt.Sprintf("left out %s of an earlier batch among the scans", plural(b.LeftOut, "result"))})
	}
	if err == nil {
		b.Missing, err = c.Cluster.submit(a, c.Out, len(files))
	}
	if err == nil {
		files, err = b.Run(a.ctx)
	}
	if err != nil {
		return err
	}
	a.printf("%s: %d done (%d of them before this pass), %d failed\n", c.Out, len(files)-failed, resumed, failed)
	if b.Summary != batch.FirstSummary && b.Only == nil {
		a.notes([]string{fmt.Sprintf("%s there is of other scans, so these are listed in %s", batch.FirstSummary, b.Summary)})
	}
	if failed > 0 {
		return fmt.Errorf("%s failed; %s gives the causes, and the same call tries again", plural(failed, "file"), b.Summary)
	}
	return nil
}
