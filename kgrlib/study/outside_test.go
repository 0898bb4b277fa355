package study

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"gonum.org/v1/gonum/floats"
)

func TestAnotherProgramsZeroFillScoresAsOursHoweverItIsSaved(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "it's $(here)")
	ts.OK(t, os.Mkdir(dir, 0o700))
	t.Chdir(dir)
	t.Setenv("TMPDIR", dir)
	full, _ := scantest.Head(3, 40, 36, 2)
	p := Plan{Scans: []Source{InMemory("head", full)}, Masks: []string{"fastmri-random2"}, Methods: ts.Must(Named("zero-fill")), Against: "zero-fill"}
	ts.OK(t, p.Export("inputs", "npy"))
	ts.OK(t, p.Export("inputs", "npy"))
	ts.Python(t, ".", `
import os, numpy as np
k = np.load("inputs/head_fastmri-random2.npy")
assert ((k != 0).any(0) == np.load("inputs/head_fastmri-random2_mask.npy")).all()
coils = np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(k, (1, 2)), norm="ortho"), (1, 2))
image = np.linalg.norm(coils, axis=0)
for name, result in dict(kspace=k, scaled=50 * k, coils=coils, image=image, double=image.astype(float), bright=300 * image,
                         flipped=image[::-1], shifted=np.fft.fftshift(image), small=image[:20], nan=image * np.nan).items():
    os.mkdir(name)
    np.save(name + "/head_fastmri-random2.npy", result)`)
	p.Methods = append(p.Methods, Command("copy", "cp {in}.npy {out}.npy"), Command("failing", "echo oops; exit 3; {out}"))
	for name := range strings.FieldsSeq("kspace scaled coils image double bright flipped shifted small nan inputs-absent") {
		p.Methods = append(p.Methods, Folder(name, name))
	}
	s := ts.Must(Run(t.Context(), p))
	failures := map[string]string{"failing": "oops", "flipped": "upside down", "shifted": "shifted", "small": "small", "nan": "nan", "inputs-absent": "0 results"}
	for _, c := range s.Cases {
		if want, fails := failures[c.Method]; fails != (c.Failure != "") || !strings.Contains(c.Failure, want) || !fails && math.Abs(c.PSNR-s.Cases[0].PSNR) > 0.02 {
			t.Errorf("%s: %.3f dB for %.3f, and the failure %q", c.Method, c.PSNR, s.Cases[0].PSNR, c.Failure)
		}
	}
	if warned := strings.Join(s.Warnings(), "\n"); !strings.Contains(warned, "scaled to the measured") || !strings.Contains(warned, "slightly favours") {
		t.Errorf("the warnings are %q", warned)
	}
	p.Options.Seed++
	ts.Fails(t, p.Export("inputs", "npy"), "will not be replaced")
}

func TestAChangedScriptRunsAgain(t *testing.T) {
	t.Chdir(t.TempDir())
	for i, script := range []string{"echo >> calls; cp $1 $2", "echo >> calls; cp $1 $2", "echo >> calls; cp $1 $2 # edited"} {
		ts.OK(t, os.WriteFile("mine.sh", []byte(script), 0o600))
		p := smallPlan(t, Command("mine", "sh mine.sh {in}.npy {out}.npy"))
		p.Dir = "study"
		if ts.Must(Run(t.Context(), p)); len(ts.Must(os.ReadFile("calls"))) != []int{4, 4, 8}[i] {
			t.Errorf("run %d: %d calls so far", i, len(ts.Must(os.ReadFile("calls"))))
		}
	}
}

func TestHolm(t *testing.T) {
	got := holm([]float64{0.04, 0.01, math.NaN(), 0.03, 0.005, 0.6})
	if !floats.EqualApprox(slices.Delete(got, 2, 3), []float64{0.09, 0.04, 0.09, 0.025, 0.6}, 1e-12) {
		t.Errorf("got %v", got)
	}
}

func TestThePapersTableMarksWhatSurvivesTheCorrection(t *testing.T) {
	s := &Study{Methods: []string{"ours", "far", "near", "level"}, Masks: []string{"m"}, Against: "ours"}
	// SciPy's ttest_1samp gives these losses p = 2e-5, 0.030 and 1.
	for method, losses := range map[string][]float64{"ours": {0, 0, 0, 0}, "far": {3, 3.1, 2.9, 3.2}, "near": {1, 2, 3, 4}, "level": {1, -1, 1, -1}} {
		for scan, loss := range losses {
			s.Cases = append(s.Cases, Case{Scan: fmt.Sprint(scan), Mask: "m", Method: method, PSNR: 30 + 2*float64(scan) - loss})
		}
	}
	table := s.Paper()[0]
	for row, want := range []string{"33.00 ± 2.58", "29.95 ± 2.53‡", "30.50 ± 1.29", "33.00 ± 3.27"} {
		if got := table.Rows[row][1]; got != want || table.Bold[[2]int{row, 1}] != (row == 0 || row == 3) {
			t.Errorf("row %d is %q, want %q; bold: %v", row, got, want, table.Bold)
		}
	}
}

func TestAMisspeltPlanIsRefused(t *testing.T) {
	p := smallPlan(t, ts.Must(Named("zero-fill", "sake"))...)
	p.Against = "saek"
	ts.Fails(t, p.Check(), "saek")
}
