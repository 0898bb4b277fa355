// Package slurm runs this program as a Slurm job array.
package slurm

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"example.com/kgr/internal/atomicfile"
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

// await returns when a job has left the queue. It outlasts a controller that does not answer for a while.
func await(ctx context.Context, job string) error {
	const patience = 150 // looks in a row
	for failures := 0; failures < patience; {
		out, err := exec.CommandContext(ctx, "squeue", "--noheader", "--format=%i", "--jobs="+job).CombinedOutput()
		switch text := strings.TrimSpace(string(out)); {
		case err == nil && text == "", strings.Contains(text, "Invalid job id"), errors.Is(err, exec.ErrNotFound):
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
	return fmt.Errorf("squeue does not answer, and job %s may still be running; when it has ended, the same call gathers its results", job)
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
	job := ""
	cwd, errCwd := os.Getwd()
	self, errSelf := os.Executable()
	a.Dir, err = filepath.Abs(a.Dir)
	if err = errors.Join(err, errCwd, errSelf, os.MkdirAll(a.Dir, 0o777)); err != nil {
		return err
	}
	// A copy, because the nodes cannot see a program that `go run` built in a temporary folder.
	program, script, tasks := filepath.Join(a.Dir, "kgr"), filepath.Join(a.Dir, "job.sh"), min(a.Items, maxTasks(ctx))
	binary, err := os.ReadFile(self)
	if err == nil {
		err = errors.Join(atomicfile.WriteBytes(program, binary), os.Chmod(program, 0o755), atomicfile.WriteBytes(script, []byte(a.script(program, cwd, tasks))))
	}
	if err != nil {
		return err
	}
	defer func() {
		if err == nil || ctx.Err() != nil || job == "" { // otherwise tasks may still need it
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
	job, _, _ = strings.Cut(strings.TrimSpace(line), ";")
	if job != "" {
		submitted(job, tasks)
	}
	ended := sbatch.Wait()
	if job == "" && ended != nil {
		return fmt.Errorf("sbatch refused the job (%s); pass what the cluster needs with --sbatch, such as --sbatch=--partition=NAME", strings.TrimSpace(complaint.String()))
	}
	// sbatch fails if a task does, and also if it is killed or loses the controller while the job goes on.
	if ended != nil {
		if err := await(ctx, job); err != nil {
			return err
		}
	}
	if ctx.Err() != nil {
		return errors.Join(ctx.Err(), exec.CommandContext(context.WithoutCancel(ctx), "scancel", job).Run())
	}
	return nil
}
