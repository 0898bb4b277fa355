package kgrlib_test

import (
	"context"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
	"gonum.org/v1/gonum/stat"
)

// realCase is a real scan under a mask, and the PSNR of BART's L1-ESPIRiT when it is tuned on the reference.
type realCase struct {
	name, group string
	full, scan  *kspace.Scan
	tuned       float64
}

// realCases returns some of the cases. With -all, or if none is named, it returns every one.
func realCases(t *testing.T, some ...string) (cases []realCase) {
	ts.Long(t)
	for _, folder := range []string{".", "more"} {
		table := ts.Must(os.ReadFile(ts.Shared(t, folder, "baselines.csv")))
		for _, row := range ts.Must(csv.NewReader(strings.NewReader(string(table))).ReadAll()) {
			scan, mask, method, psnr := row[0], row[1], row[3], row[5]
			c := realCase{name: scan + "_" + mask, group: "Poisson and radial"}
			if method != "l1-espirit" || !*all && some != nil && !slices.Contains(some, c.name) {
				continue
			}
			if folder == "more" {
				c.group = "further"
			} else if mask == "uniform3" {
				c.group = "every third row"
			}
			path := filepath.Join(ts.Shared(t, "full"), scan+".npy")
			if _, err := os.Stat(path); err != nil {
				path = ts.Shared(t, "more", "full", scan+".npy")
			}
			c.full, c.tuned = ts.Must(scanio.Read(path, scanio.Options{})), ts.Must(strconv.ParseFloat(psnr, 64))
			c.scan = ts.Must(c.full.Undersample(ts.Must(scanio.ReadMask(ts.Shared(t, folder, "masks", c.name+".npy"), "", c.full.Height, c.full.Width))))
			cases = append(cases, c)
		}
	}
	return cases
}

// TestNoRealCaseIsBad runs kgr-joint on the main cases and 14 of the further ones. With -all it
// runs kgr-joint, kgr and sake on every one, and prints a table of docs/results.md.
func TestNoRealCaseIsBad(t *testing.T) {
	const fewest = 62
	cases, gains := realCases(t), map[[2]string][]float64{}
	if len(cases) < fewest {
		t.Fatalf("there are %d cases", len(cases))
	}
	for _, c := range cases {
		usual := c.group != "further" || strings.HasSuffix(c.name, "random4") || strings.HasSuffix(c.name, "poisson6")
		if !*all && !usual {
			continue
		}
		score := func(m kgrlib.Method) float64 { return scantest.PSNR(c.full, solve(t, m, c.scan)) }
		expect := func(name string, gain, least float64) {
			key := [2]string{name, c.group}
			if gains[key] = append(gains[key], gain); !(gain >= least) {
				t.Errorf("%s: %s gains %.2f dB", c.name, name, gain)
			}
		}
		joint := score(kgrlib.Joint)
		margin := 0.2
		if c.name == "abdomen4_poisson10" { // where noise is nearly all the error of both
			margin = 0
		}
		expect("kgr-joint on L1-ESPIRiT", joint-c.tuned, margin)
		if *all || c.name == "cardiac10_random4" {
			paper := score(kgrlib.Reconstruct)
			expect("kgr-joint on kgr", joint-paper, -1.5)
			expect("kgr on sake", paper-score(baseline.SAKE), -0.3)
		}
	}
	for key, values := range gains {
		t.Logf("%s, %d %s cases: %+.3f dB on average, and %+.3f at worst", key[0], len(values), key[1], stat.Mean(values, nil), slices.Min(values))
	}
	for group, least := range map[string]float64{"Poisson and radial": 1.35, "further": 2.8} {
		if !(stat.Mean(gains[[2]string{"kgr-joint on L1-ESPIRiT", group}], nil) >= least) {
			t.Errorf("kgr-joint gains under %g dB on the %s cases", least, group)
		}
	}
}

// TestTheFieldDoesNoHarmOnALargeHead has the paper's size, where a short fit underfits and still passes the gate.
func TestTheFieldDoesNoHarmOnALargeHead(t *testing.T) {
	ts.Long(t)
	if !*all {
		t.Skip("it takes a minute; pass -all")
	}
	full := data.Simulate(data.HeadOptions{Coils: 16, Height: 320, Width: 320})
	scan := ts.Must(full.Undersample(ts.Must(sampling.New(320, 320, sampling.Options{Accel: 6}))))
	sake, paper := scantest.PSNR(full, solve(t, baseline.SAKE, scan)), scantest.PSNR(full, solve(t, kgrlib.Reconstruct, scan))
	if t.Logf("sake %.2f dB, kgr %.2f dB", sake, paper); !(paper >= sake+0.5) {
		t.Fail()
	}
}

func TestNoWarningOnAGoodResultAndOneOnABad(t *testing.T) {
	const clearlyBelow = -3 // decibels on zero-filling
	overfitted := func(ctx context.Context, scan *kspace.Scan, _ kgrlib.Options) (*kgrlib.Result, error) {
		return baseline.CGSENSE(ctx, scan, kgrlib.Options{Iterations: 100})
	}
	good, bad, warned, worstMissed := 0, 0, 0, 0.0
	for _, c := range realCases(t, "folded8_radial10") {
		for name, method := range map[string]kgrlib.Method{
			"kgr": kgrlib.Reconstruct, "kgr-joint": kgrlib.Joint, "sake": baseline.SAKE, "l1-espirit": baseline.L1ESPIRiT, "grappa": baseline.GRAPPA,
			"cg-sense": baseline.CGSENSE, "long cg-sense": overfitted,
		} {
			r, err := method(t.Context(), c.scan, kgrlib.Options{})
			if err != nil {
				continue
			}
			gain, warns := scantest.PSNR(c.full, r.KSpace)-scantest.PSNR(c.full, c.scan), r.Warnings != nil
			switch {
			case gain >= 3:
				good++
			case gain < 0 && warns:
				bad, warned = bad+1, warned+1
			case gain < 0:
				bad, worstMissed = bad+1, min(worstMissed, gain)
				t.Logf("%s by %s is %+.1f dB on zero-filling, with no warning", c.name, name, gain)
			}
			if gain >= 3 && warns || gain < clearlyBelow && !warns {
				t.Errorf("%s by %s is %+.1f dB on zero-filling, and has the warnings %q", c.name, name, gain, r.Warnings)
			}
		}
	}
	t.Logf("%d results lie 3 dB or more above zero-filling. Of %d below it, %d have a warning, and the others are at worst %.1f dB",
		good, bad, warned, worstMissed)
	if good == 0 || bad == 0 {
		t.Fail()
	}
}
