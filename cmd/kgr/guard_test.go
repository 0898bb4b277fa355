package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio"
)

func TestNoCommandWritesOverWhatItReads(t *testing.T) {
	full, scan := workspace(t)
	ts.OK(t, scanio.Write("scan.cfl", scan))
	ts.OK(t, scanio.WriteMask("mask.png", scan.Mask))
	ts.OK(t, os.Symlink("full.npy", "soft.npy"))
	ts.OK(t, os.Symlink("full.npy", "soft.png"))
	ts.OK(t, os.Link("full.npy", "hard.npy"))
	ts.OK(t, os.MkdirAll("d/day2", 0o777))
	ts.OK(t, scanio.Write("d/a.npy", scan))
	ts.OK(t, scanio.Write("d/day2/a.npy", full))
	ts.OK(t, os.WriteFile("d/day2/cases.csv", []byte("scan,mask,method,psnr,ssim,nmse\nfull,poisson6,theirs,30,0.9,0.01\n"), 0o666))
	before := snapshot(".")
	for _, line := range []string{
		"recon scan.cfl scan.CFL", "recon scan scan.hdr", "convert scan.hdr scan.Cfl", "recon full.npy soft.npy", "convert soft.npy hard.npy",
		"recon scan.cfl out.npy --report scan.hdr", "recon full.npy mask.png --mask mask.png", "recon scan.cfl full.npy --calibration hard.npy",
		"info full.npy --draw soft.png", "compare full.npy --peers d/day2/cases.csv --out d/day2",
	} {
		says(t, line, 1, "would overwrite the input")
	}
	says(t, "recon scan.cfl a.cfl --image a.CFL", 1, "two outputs")
	says(t, "batch d --out d/day2 --method zero-fill", 1, "will not be replaced")
	after := snapshot(".")
	delete(after, "d/day2/.kgr-written")
	if delete(after, "d/day2/batch.csv"); !maps.Equal(before, after) {
		t.Error("a file has changed")
	}
}

func TestABatchRedoesFollowsAndTells(t *testing.T) {
	_, scan := workspace(t)
	ts.OK(t, os.Mkdir("scans", 0o777))
	ts.OK(t, os.Mkdir("elsewhere", 0o777))
	ts.OK(t, os.Symlink("../elsewhere", "scans/linked"))
	ts.OK(t, os.Symlink(".", "scans/loop"))
	scan.Data = toCorner(scan.Data, scan.Height, scan.Width)
	ts.OK(t, scanio.Write("elsewhere/a.npy", scan))
	const batch = "batch scans --out results --method zero-fill"
	says(t, batch, 0, "shifted to the middle")
	want := snapshot("results")
	if !strings.Contains(want["batch.csv"], "shifted to the middle") || len(want) != 4 {
		t.Errorf("%d files, and\n%s", len(want), want["batch.csv"])
	}
	for _, length := range []int64{0, 1000} {
		ts.OK(t, os.Truncate("results/linked/a.npy", length))
		if succeed(t, batch); !maps.Equal(snapshot("results"), want) {
			t.Errorf("a result of %d bytes was not redone", length)
		}
	}
	ts.OK(t, os.Rename("full.npy", "results/linked/a.npy"))
	says(t, batch, 1, "will not be replaced")
}

func TestAScanTooLargeForTheMemoryIsRefused(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces ulimit -v")
	}
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		side, coils int64
		limit       string
	}{{4096, 4, "3000000"}, {512, 16, "2200000"}} {
		ts.OK(t, os.WriteFile("large.hdr", fmt.Appendf(nil, "# Dimensions\n%d %[1]d 1 %d\n", c.side, c.coils), 0o666))
		ts.OK(t, os.WriteFile("large.cfl", nil, 0o666))
		ts.OK(t, os.Truncate("large.cfl", 8*c.coils*c.side*c.side))
		kgr := process(t, "recon", "large.cfl", "out.npy")
		limited := append([]string{"-c", "ulimit -v " + c.limit + ` && exec "$@"`, "sh"}, kgr.Args...)
		out, _ := exec.CommandContext(t.Context(), "sh", limited...).CombinedOutput()
		if text := string(out); !strings.Contains(text, "GB of memory") || strings.Count(text, "\n") != 1 {
			t.Errorf("it printed %.500s", text)
		}
	}
}
