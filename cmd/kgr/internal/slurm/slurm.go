// Package slurm runs this program as a Slurm job array.
package slurm

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"example.com/kgr/internal/guard"
)

// maxTasks returns the size of array that the cluster allows, up to Slurm's default.
func maxTasks(ctx context.Context) int {
	most := 1000
	config, _ := exec.CommandContext(ctx, "scontrol", "show", "config").Output() // without it, sbatch will say
	for _, found := range regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`).FindAllSubmatch(config, -1) {
		n, _ := strconv.Atoi(string(found[1]))
		most = min(most, max(1, n))
	}
	return most
}

// pause is the time between two looks at the queue.
var pause = 2 * time.Second

// submission is a job, and its cluster if there are several.
type submission struct{ id, cluster string }

// args sends a command to the job's cluster.
func (s submission) args(own ...string) []string {
	if s.cluster == "" {
		return own
	}
	return append([]string{"--clusters=" + s.cluster}, own...)
}

// clusterLine is the heading that squeue then prints, even above an empty list.
var clusterLine = regexp.MustCompile(`(?m)^CLUSTER:.*`)

// await returns when a job has left the queue. It outlasts a controller that does not answer for a while.
func await(ctx context.Context, job submission) error {
	const patience = 150 // looks in a row
	for failures := 0; failures < patience; {
		out, err := exec.CommandContext(ctx, "squeue", job.args("--noheader", "--format=%i", "--jobs="+job.id)...).CombinedOutput()
		switch text := clusterLine.ReplaceAllString(string(out), ""); {
		case err == nil && strings.TrimSpace(text) == "", strings.Contains(text, "Invalid job id"), errors.Is(err, exec.ErrNotFound):
			return nil
		case err == nil:
			failures = 0
		default:
			failures++
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
	}
	return fmt.Errorf("squeue does not answer, and job %s may still be running; when it has ended, the same call gathers its results", job.id)
}

// Array describes a job array. Each task runs with Args, and learns its share from Task.
type Array struct {
	Args []string
	// Items is the number of pieces of work.
	Items int
	// Dir receives the script and the tasks' logs. All nodes must see it.
	Dir string
	// Options go to sbatch.
	Options []string
}

func quote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }

func (a Array) script(program, cwd string, tasks int) string {
	words := []string{quote(program)}
	for _, arg := range a.Args {
		words = append(words, quote(arg))
	}
	return fmt.Sprintf("#!/bin/sh\nexec >%s\"$SLURM_ARRAY_TASK_ID\".log 2>&1\ncd %s || exit\nKGR_TASK=\"$SLURM_ARRAY_TASK_ID/%d\" exec %s\n",
		quote(filepath.Join(a.Dir, "task-")), quote(cwd), tasks, strings.Join(words, " "))
}

const programName, scriptName = "kgr", "job.sh"

// lay writes the program and its script. The tasks' logs are a job's own only where a job's script stands.
func (a Array) lay(self, script string) error {
	folder := guard.Folder{Dir: a.Dir, Rule: guard.Rule{Sources: []string{"a job array"}}}
	if !guard.HoldsAnything(filepath.Join(a.Dir, scriptName)) {
		logs, _ := fs.Glob(os.DirFS(a.Dir), "task-*.log") // the pattern is valid
		if err := folder.Allows(logs...); err != nil {
			return err
		}
	}
	binary, err := os.ReadFile(self)
	if err != nil {
		return err
	}
	if err := folder.Write(map[string][]byte{programName: binary, scriptName: []byte(script)}); err != nil {
		return err
	}
	return os.Chmod(filepath.Join(a.Dir, programName), 0o755)
}

// Task returns, inside a task, the test for which pieces of work are its own; else nil.
func Task() func(n int) bool {
	var task, tasks int
	if _, err := fmt.Sscanf(os.Getenv("KGR_TASK"), "%d/%d", &task, &tasks); err != nil || tasks < 1 {
		return nil
	}
	return func(n int) bool { return n%tasks == task }
}

// Run submits the array and waits for it. A task's failure is not an error:
// the caller sees what is missing when it gathers. If ctx ends, the job is cancelled.
func (a Array) Run(ctx context.Context, submitted func(job string, tasks int)) (err error) {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("--slurm needs sbatch, which is not on PATH; run this on the cluster's login node, or leave --slurm out")
	}
	var job submission
	cwd, errCwd := os.Getwd()
	self, errSelf := os.Executable()
	a.Dir, err = filepath.Abs(a.Dir)
	if err = errors.Join(err, errCwd, errSelf, os.MkdirAll(a.Dir, 0o777)); err != nil {
		return err
	}
	// A copy, because the nodes cannot see a program that `go run` built in a temporary folder.
	program, script, tasks := filepath.Join(a.Dir, programName), filepath.Join(a.Dir, scriptName), min(a.Items, maxTasks(ctx))
	if err := a.lay(self, a.script(program, cwd, tasks)); err != nil {
		return err
	}
	defer func() {
		if err == nil || ctx.Err() != nil || job.id == "" { // otherwise tasks may still need it
			os.Remove(program)
		}
	}()
	args := append([]string{"--parsable", "--wait", "--job-name=kgr", "--output=/dev/null", "--export=ALL", fmt.Sprint("--array=0-", tasks-1)}, a.Options...)
	sbatch, complaint := exec.CommandContext(ctx, "sbatch", append(args, script)...), &strings.Builder{}
	sbatch.Stderr = complaint
	out, err := sbatch.StdoutPipe()
	if err == nil {
		err = sbatch.Start()
	}
	if err != nil {
		return err
	}
	line, _ := bufio.NewReader(out).ReadString('\n') // empty if the job was refused
	job.id, job.cluster, _ = strings.Cut(strings.TrimSpace(line), ";")
	if job.id != "" {
		submitted(job.id, tasks)
	}
	ended := sbatch.Wait()
	if job.id == "" && ended != nil {
		return fmt.Errorf("sbatch refused the job (%s); pass what the cluster needs with --sbatch, such as --sbatch=--partition=NAME", strings.TrimSpace(complaint.String()))
	}
	// sbatch fails if a task does, and also if it is killed or loses the controller while the job goes on.
	if ended != nil {
		if err := await(ctx, job); err != nil {
			return err
		}
	}
	if ctx.Err() != nil {
		return errors.Join(ctx.Err(), exec.CommandContext(context.WithoutCancel(ctx), "scancel", job.args(job.id)...).Run())
	}
	return nil
}
