package main

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio"
)

const scans = "my scans; $(touch x) 'q' %a"

func batchArgs(out string, more ...string) []string {
	return append([]string{"batch", scans, "--out", out, "--method", "kgr-joint"}, more...)
}

// unbroken fills a folder with six scans and a bad file, and returns what one batch makes of it.
func unbroken(t *testing.T) map[string]string {
	workspace(t)
	err := errors.Join(os.MkdirAll(scans+"/sub", 0o777), os.WriteFile(scans+"/bad.npy", []byte("nothing of use"), 0o666))
	for i, name := range []string{"a.npy", "a.mat", "b.cfl", "sub/c.npy", "sub/=d.npy", "z.npy"} {
		_, scan := scantest.Head(4, 60+i, 56, 3)
		err = errors.Join(err, scanio.Write(scans+"/"+name, scan))
	}
	code, out, log := call(t, batchArgs("want")...)
	want := snapshot("want")
	if err != nil || code != 1 || !strings.Contains(out, "6 done") || len(want) != 14 || want["a.mat.npy"] == "" || !strings.Contains(want["batch.csv"], "bad.npy,,failed") {
		t.Fatal(err, out, log, len(want))
	}
	return want
}

// whole fails the test if any file in dir is not as in an unbroken run, but for the summary and its record.
func whole(t *testing.T, dir string, want map[string]string) (files int) {
	t.Helper()
	got := snapshot(dir)
	for name, content := range got {
		if content != want[name] && name != "batch.csv" && name != ".kgr-written" {
			t.Fatalf("%s is partial or stray", name)
		}
	}
	return len(got)
}

func TestBatchSurvivesSIGKILL(t *testing.T) {
	ts.Long(t)
	want, rng, partway := unbroken(t), rand.New(rand.NewPCG(1, 1)), 0
	for try := 0; whole(t, "got", want) < len(want); try++ {
		cmd := process(t, batchArgs("got")...)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		time.Sleep(time.Duration(rng.IntN(20+15*try)) * time.Millisecond)
		_, _ = cmd.Process.Kill(), cmd.Wait()
		if n := whole(t, "got", want); n > 0 && n < len(want) {
			partway++
		}
	}
	if _, out, _ := call(t, batchArgs("got")...); !maps.Equal(snapshot("got"), want) || partway == 0 || !strings.Contains(out, "(6 of them before") {
		t.Errorf("killed part-way %d times; then %s", partway, out)
	}
	if _, out, _ := call(t, batchArgs("got", "--seed", "1")...); !strings.Contains(out, "(0 of them before") {
		t.Errorf("other options reused the results: %s", out)
	}
}

func TestBatchSurvivesAFullDisk(t *testing.T) {
	ts.Long(t)
	want := unbroken(t)
	_ = os.Mkdir("got", 0o777)
	// A small file system of our own if we may mount one, and else a limit on the size of a file.
	limit, relieve := "ulimit -f 216; ", func() {}
	if exec.Command("mount", "-t", "tmpfs", "-o", "size=300k", "tmpfs", "got").Run() == nil {
		limit, relieve = "", func() { ts.Run(t, ".", "mount", "-o", "remount,size=9m", "got") }
		defer func() { ts.Run(t, ".", "umount", "got") }()
	}
	cmd := process(t, batchArgs("got")...)
	out, err := exec.Command("sh", append([]string{"-c", limit + `exec "$@"`, "sh"}, cmd.Args...)...).CombinedOutput()
	if n := whole(t, "got", want); err == nil || !strings.Contains(string(out), "free some space") || n == 0 || n == len(want) {
		t.Fatalf("%d files, %v: %s", n, err, out)
	}
	relieve()
	if call(t, batchArgs("got")...); !maps.Equal(snapshot("got"), want) {
		t.Error("the resumed batch differs")
	}
}

func TestSlurmGivesTheSameBytes(t *testing.T) {
	ts.Need(t, "a running Slurm", exec.Command("scontrol", "ping").Run())
	want := unbroken(t)
	out, _ := process(t, batchArgs("got", "--slurm", "--sbatch=--time=5")...).CombinedOutput()
	if whole(t, "got", want) != len(want) || !strings.Contains(string(out), "with 7 tasks") || !strings.Contains(fmt.Sprint(snapshot("got/slurm")), "not in a format") {
		t.Fatalf("%s", out)
	}
	compare := []string{"compare", "full.npy", "--methods", "zero-fill,sake", "--masks", "poisson3", "--out"}
	call(t, append(compare, "local")...)
	if out, err := process(t, append(compare, "cluster", "--slurm")...).CombinedOutput(); err != nil || snapshot("cluster")["tables.tex"] != snapshot("local")["tables.tex"] {
		t.Errorf("%v: %s", err, out)
	}
}
