package batch

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/methods"
)

func TestEveryPartOfAJobButItsFilesNamesChangesItsStamp(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"a", "b", "x"} {
		ts.OK(t, os.WriteFile(name, []byte("samples"), 0o666))
	}
	job := pipeline.Job{Inputs: pipeline.Inputs{In: "a"}, Method: ts.Must(methods.Lookup("kgr"))}
	original := stamped(t, job)
	seen := map[string]string{original: "the original"}
	ts.EachChange(job, func(path string, changed pipeline.Job) {
		if changed.In != job.In {
			changed.In = "b"
		}
		stamp := stamped(t, changed)
		if onlyAName := changed.In != job.In || changed.Outputs != job.Outputs; onlyAName != (seen[stamp] != "") {
			t.Errorf("%s has the stamp of %q", path, seen[stamp])
		} else if !onlyAName {
			seen[stamp] = path
		}
	})
	ts.OK(t, os.WriteFile("a", []byte("others!"), 0o666))
	if stamped(t, job) == original {
		t.Error("other samples have the same stamp")
	}
}

func TestEveryMethodHasAStampOfItsOwn(t *testing.T) {
	stamps := map[string]bool{}
	for _, m := range methods.All() {
		stamps[stamped(t, pipeline.Job{Method: m})] = true
	}
	if len(stamps) != len(methods.All()) {
		t.Errorf("there are only %d stamps", len(stamps))
	}
}

func TestFilesGivesScansOfOneStemTheirOwnOutputs(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"a.npy", "a.mat", "b.h5", ".hidden.npy", "notes.txt"} {
		ts.OK(t, os.WriteFile(filepath.Join(dir, name), nil, 0o666))
	}
	var got []string
	for _, f := range ts.Must((&Batch{Dir: dir, Out: filepath.Join(dir, "out"), Format: "png"}).Files()) {
		got = append(got, f.Output)
	}
	if !slices.Equal(got, []string{"a.mat.png", "a.npy.png", "b.png"}) {
		t.Errorf("got %v", got)
	}
}

func stamped(t *testing.T, job pipeline.Job) string {
	stamp, _, err := stampOf(job)
	ts.OK(t, err)
	return stamp
}
