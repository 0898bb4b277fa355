package slurm

import (
	"os"
	"path/filepath"
	"testing"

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
