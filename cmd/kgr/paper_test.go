package main

import (
	"encoding/csv"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/kgr/data"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio"
)

// pics is the command of docs/studies.md.
const pics = "BART pics=bart ecalib -m1 -c0 {in} {tmp}/maps && bart pics -S -e -R W:3:0:0.002 {in} {tmp}/maps {out}"

func TestBARTBesideOursInATableThatCompiles(t *testing.T) {
	ts.Long(t)
	t.Chdir(t.TempDir())
	ts.OK(t, scanio.Write("a_1%&#.npy", data.Brain()))
	ts.OK(t, scanio.Write("b.npy", data.Echoes(data.HeadOptions{Coils: 8, Height: 128, Width: 128}, data.EchoTimes(1))[0]))
	code, out, log := call(t, "compare", "a_1%&#.npy", "b.npy", "--out=study",
		"--methods=zero-fill,kgr-joint", "--command", pics,
		"--masks=fastmri-random4-c0.12,fastmri-equispaced4-c0.12", "--zoom=40,50,32x32")
	if code != 0 {
		t.Fatal(out, log)
	}
	ts.Run(t, "study", "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex")
	text := ts.Run(t, "study", "pdftotext", "paper.pdf", "-")
	for _, want := range []string{"BART pics", "kgr-joint", "±", "Holm", "fastmri-equispaced4", "time (s)"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in\n%s", want, text)
		}
	}
	rows, total := ts.Must(csv.NewReader(strings.NewReader(string(ts.Must(os.ReadFile("study/cases.csv"))))).ReadAll()), map[string]float64{}
	for _, row := range rows[1:] {
		total[row[slices.Index(rows[0], "method")]] += ts.Must(strconv.ParseFloat(row[slices.Index(rows[0], "psnr")], 64))
	}
	if !(total["BART pics"] > total["zero-fill"]+8) {
		t.Errorf("BART's images were misread: the sums of PSNR are %v", total)
	}
}
