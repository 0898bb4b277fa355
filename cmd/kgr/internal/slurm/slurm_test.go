package slurm

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	ts "example.com/kgr/internal/testkit"
)

func TestTheScriptPassesItsArgumentsAsText(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "it's a $HOME")
	ts.OK(t, os.Mkdir(dir, 0o777))
	t.Setenv("SLURM_ARRAY_TASK_ID", "2")
	array := Array{Args: []string{"-c", `printf '%s|' "$KGR_TASK" "$0" "$1"`, "a 'b'", "$(false); *"}, Dir: dir}
	ts.Run(t, dir, "sh", "-c", array.script("sh", dir, 5))
	if got := string(ts.Must(os.ReadFile(filepath.Join(dir, "task-2.log")))); got != "2/5|a 'b'|$(false); *|" {
		t.Errorf("got %q", got)
	}
}

func TestTaskPicksItsShare(t *testing.T) {
	t.Setenv("KGR_TASK", "")
	if Task() != nil {
		t.Error("there is a task outside a job")
	}
	t.Setenv("KGR_TASK", "2/5")
	if own := Task(); !own(2) || !own(7) || own(3) {
		t.Error("task 2 of 5 has the wrong share")
	}
}

func TestARunOutlivesSbatchAndHeedsTheArraysLimit(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, script := range map[string]string{
		"scontrol": `echo "MaxArraySize            = 4"`,
		"sbatch":   `echo "$@" > submitted; echo 77; kill -9 $$`,
		"squeue":   `echo >> looks; case $(($(wc -l < looks))) in 1|3) echo 77_0;; 2) echo "timed out"; exit 1;; esac`,
	} {
		ts.OK(t, os.WriteFile(name, []byte("#!/bin/sh\n"+script+"\n"), 0o777))
	}
	t.Setenv("PATH", ts.Must(os.Getwd())+":"+os.Getenv("PATH"))
	pause = time.Millisecond
	ts.OK(t, Array{Items: 50, Dir: "logs"}.Run(t.Context(), func(string, int) {}))
	if args, looks := string(ts.Must(os.ReadFile("submitted"))), len(ts.Must(os.ReadFile("looks"))); !strings.Contains(args, "--array=0-3 ") || looks != 4 {
		t.Errorf("sbatch got %q, and the queue %d looks", args, looks)
	}
}

func TestAJobOnAnotherClusterIsWatchedAndCancelledThere(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, script := range map[string]string{
		"scontrol": "",
		"sbatch":   `echo "77;far"; exit 1`,
		"squeue":   `echo "$@" >> asked; echo "CLUSTER: far"`,
		"scancel":  `echo "$@" >> asked`,
	} {
		ts.OK(t, os.WriteFile(name, []byte("#!/bin/sh\n"+script+"\n"), 0o777))
	}
	t.Setenv("PATH", ts.Must(os.Getwd())+":"+os.Getenv("PATH"))
	array := Array{Items: 2, Dir: "logs"}
	ts.OK(t, array.Run(t.Context(), func(string, int) {}))
	ctx, cancel := context.WithCancel(t.Context())
	ts.Fails(t, array.Run(ctx, func(string, int) { cancel() }), "canceled")
	if got := string(ts.Must(os.ReadFile("asked"))); got != "--clusters=far --noheader --format=%i --jobs=77\n--clusters=far 77\n" {
		t.Errorf("Slurm was asked %q", got)
	}
	for _, name := range []string{"job.sh", "kgr", "task-0.log"} {
		array.Dir = t.TempDir()
		ts.OK(t, os.WriteFile(filepath.Join(array.Dir, name), []byte("mine"), 0o666))
		ts.Fails(t, array.Run(t.Context(), func(string, int) {}), name+": is not known")
	}
}
