package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio"
)

func save(t *testing.T, path, content string) {
	ts.OK(t, os.MkdirAll(filepath.Dir(path), 0o777))
	ts.OK(t, os.WriteFile(path, []byte(content), 0o666))
}

// spares checks that a call is refused, and leaves every file of a folder as it was.
func spares(t *testing.T, line, dir string) {
	t.Helper()
	before := snapshot(dir)
	says(t, line, 1, "will not be replaced")
	after := snapshot(dir)
	for name, content := range before {
		if after[name] != content && name != "batch.csv" && name != ".kgr-written" {
			t.Errorf("kgr %s has changed %s", line, name)
		}
	}
}

func TestNoCommandReplacesAUsersFileInItsFolder(t *testing.T) {
	full, _ := workspace(t)
	const compare = "compare full.npy --methods zero-fill --masks poisson3 --out "
	for n, c := range [][2]string{
		{compare, "paper.tex"}, {compare, "tables.tex"}, {compare, "cases.csv"}, {compare, "report.html"}, {compare, "comparison-1.pdf"},
		{"demo --out ", "head.npy"}, {"demo --out ", "mask.npy"}, {compare + "study --export ", "full_poisson3.npy"},
	} {
		dir := fmt.Sprint("mine", n)
		save(t, filepath.Join(dir, c[1]), "input,output,status: my own")
		if spares(t, c[0]+dir, dir); len(snapshot(dir)) != 1 {
			t.Errorf("kgr %s has left files beside %s", c[0], c[1])
		}
	}
	save(t, "analyze.hdr", "\x5c\x01\x00\x00")
	says(t, "convert full.npy analyze.cfl", 1, "is not BART's")

	ts.OK(t, scanio.Write("second.npy", full.Scaled(2)))
	succeed(t, compare+"study")
	succeed(t, "compare full.npy second.npy --methods zero-fill --masks poisson3,uniform4 --out study")
	for _, name := range []string{"tables.tex", "paper-table.tex", "means.csv", "report.html"} {
		if !strings.Contains(snapshot("study")[name], "uniform4 (R = ") {
			t.Errorf("%s lacks the true R", name)
		}
	}
	ts.OK(t, scanio.Write("third.npy", full))
	spares(t, "compare third.npy --methods zero-fill --masks poisson3 --out study", "study")
	save(t, "study/paper.tex", snapshot("study")["paper.tex"]+"% my words\n")
	spares(t, compare+"study", "study")
}

func TestABatchKeepsAnotherSubjectsResultsAndEdits(t *testing.T) {
	full, scan := workspace(t)
	ts.OK(t, os.Mkdir("a", 0o777))
	ts.OK(t, os.Mkdir("b", 0o777))
	ts.OK(t, scanio.Write("a/t1.cfl", full, scan))
	ts.OK(t, scanio.Write("b/t1.cfl", scan, full))
	for format, edit := range map[string]string{
		"npy":    "np.save(name, np.load(name)[:1])",
		"cfl":    "open(name[:-3] + 'hdr', 'a').write('# mine')",
		"nii":    "nib.save(nib.Nifti1Image(2 * nib.load(name).get_fdata(), np.eye(4)), name)",
		"nii.gz": "nib.save(nib.Nifti2Image(np.ones((2, 2, 2, 2, 2), 'u1'), np.eye(4)), name)",
	} {
		flags := " --method zero-fill --series --format " + format + " --out " + format
		succeed(t, "batch a"+flags)
		spares(t, "batch b"+flags, format)
		ts.Python(t, ".", "import sys, nibabel as nib, numpy as np; name = sys.argv[1]; "+edit, format+"/t1."+format)
		spares(t, "batch a"+flags, format)
	}

	const flags = " --method zero-fill --out results"
	succeed(t, "batch a"+flags)
	first := snapshot("results")["batch.csv"]
	for _, ext := range []string{".cfl", ".hdr"} {
		ts.OK(t, os.Rename("b/t1"+ext, "b/t2"+ext))
	}
	if says(t, "batch b"+flags, 0, "listed in batch-2.csv"); snapshot("results")["batch.csv"] != first {
		t.Error("the first batch's table has been replaced")
	}
	ts.OK(t, os.Rename("a", "moved"))
	says(t, "batch moved"+flags, 0, "(1 of them before")
	save(t, "results/batch-2.csv", snapshot("results")["batch-2.csv"]+"my remark\n")
	spares(t, "batch b"+flags, "results")
}

func TestABatchFollowsTheAxesAndLeavesOutResults(t *testing.T) {
	full, scan := workspace(t)
	ts.OK(t, os.Mkdir("scans", 0o777))
	ts.OK(t, scanio.Write("scans/a.npy", full, scan))
	const batch = "batch scans --method zero-fill --out scans/"
	says(t, batch+"first", 0, "1 done (0 of")
	says(t, batch+"first", 0, "1 done (1 of")
	save(t, "scans/a.npy.axes", strings.Replace(snapshot("scans")["a.npy.axes"], "ky,kx", "kx,ky", 1))
	if says(t, batch+"first", 0, "1 done (0 of"); slicesOf("scans/first/a.npy", "")[0].Height != full.Width {
		t.Error("the corrected axes were not used")
	}
	says(t, batch+"second", 0, "left out 1 result")
	says(t, "batch scans/first --out again", 1, "only a batch's results")
}

func TestAPDFThatCannotBeMadeIsAnError(t *testing.T) {
	workspace(t)
	kgr := process(t, "compare", "full.npy", "--methods", "zero-fill", "--masks", "poisson3", "--out", "study")
	for _, limit := range []string{"export TMPDIR=/no/such/folder", "ulimit -f 100"} {
		said, _ := exec.CommandContext(t.Context(), "sh", append([]string{"-c", limit + `; exec "$@"`, "sh"}, kgr.Args...)...).CombinedOutput()
		if !strings.Contains(string(said), "kgr: the PDF cannot be made") || strings.Contains(string(said), "goroutine") {
			t.Errorf("under %s it printed %.600s", limit, said)
		}
	}
}
