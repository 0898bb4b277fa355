package study

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/methods"
	"pgregory.net/rapid"
)

const hostile = "<b>=1+1,%_&"

func smallPlan(t *testing.T, all ...methods.Method) Plan {
	a, _ := scantest.Head(3, 40, 36, 2)
	b, _ := scantest.Head(2, 33, 40, 2)
	scans := []Source{InMemory(hostile, a), InMemory("=cmd", b)}
	return Plan{Scans: scans, Masks: []string{"poisson3", "uniform2"}, Methods: all, Dir: t.TempDir()}
}

func TestResumesWithoutRepeating(t *testing.T) {
	calls := 0
	ctx, cancel := context.WithCancel(t.Context())
	mine := func(ctx context.Context, s *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
		if calls++; calls == 3 {
			cancel()
		}
		return baseline.SAKE(ctx, s, o)
	}
	p := smallPlan(t, methods.Method{Name: "mine", Version: "1", Run: mine})
	if _, err := Run(ctx, p); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	resumed := ts.Must(Run(t.Context(), p))
	if calls != 5 || len(resumed.Cases) != 4 || len(resumed.Pictures[0].Images) != 1 {
		t.Errorf("%d calls for %d cases", calls, len(resumed.Cases))
	}
	p.Options.Seed = 1
	if ts.Must(Run(t.Context(), p)); calls != 9 {
		t.Errorf("another seed reused cases: %d calls", calls)
	}
	p.Methods[0].Version = ""
	ts.Must(Run(t.Context(), p))
	if again := ts.Must(Run(t.Context(), p)); calls != 17 || len(again.Notes) != 1 {
		t.Errorf("a closure without a Version was trusted: %d calls, and the notes %q", calls, again.Notes)
	}
}

func TestAResumeSeesTheSettingsBehindABorrowedRun(t *testing.T) {
	p := smallPlan(t)
	p.Scans, p.Masks = p.Scans[:1], p.Masks[:1]
	score := func(weight float64) Case {
		s := kgrlib.Options{Weight: weight, Iterations: 10}
		p.Methods = []methods.Method{{Name: "mine", Run: methods.New("l1", baseline.L1ESPIRiT, s).Run}}
		return ts.Must(Run(t.Context(), p)).Cases[0]
	}
	light, heavy, again := score(0.002), score(0.2), score(0.002)
	if heavy.PSNR >= light.PSNR || again != light {
		t.Errorf("got %+v, then %+v, and again %+v", light, heavy, again)
	}
}

func TestFailuresShowAndTextStaysText(t *testing.T) {
	flaky := func(ctx context.Context, s *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
		if s.Coils == 2 {
			panic("<i>boom")
		}
		return baseline.ZeroFill(ctx, s, o)
	}
	builtIn := ts.Must(Named("zero-fill", "sake"))
	p := smallPlan(t, builtIn[0], methods.Method{Name: "flaky", Run: flaky}, builtIn[1])
	s := ts.Must(Run(t.Context(), p))
	if sum := s.Summary("flaky", ""); sum.Failed != 2 || !math.IsNaN(sum.PSNR) || !math.IsNaN(s.Test("flaky").Gain) || !(s.Test("zero-fill").Gain > 0) {
		t.Errorf("%+v, %+v", sum, s.Test("flaky"))
	}
	if err := s.Write(p.Dir); err != nil {
		t.Fatal(err)
	}
	read := func(name string) string { return string(ts.Must(os.ReadFile(filepath.Join(p.Dir, name)))) }
	page, rows := read("report.html"), ts.Must(csv.NewReader(strings.NewReader(read("cases.csv"))).ReadAll())
	for what, ok := range map[string]bool{
		"HTML":   strings.Contains(page, "&lt;b&gt;=1+1,%_&amp;") && !strings.Contains(page, "<b>") && !strings.Contains(page, "<i>"),
		"failed": strings.Contains(page, "2 of 4 failed") && strings.Contains(page, "boom"),
		"CSV":    rows[1][0] == hostile && rows[12][0] == "'=cmd",
		"LaTeX":  strings.Contains(read("tables.tex"), `\textless{}b\textgreater{}=1+1,\%\_\& & 0`),
	} {
		if !ok {
			t.Errorf("%s is wrong", what)
		}
	}
}

func TestTTestAgreesWithSciPyAndPairsByScan(t *testing.T) {
	s, ours, theirs := &Study{Against: "a"}, []float64{30.1, 33.4, 28.2, 35.9, 31}, []float64{29.2, 33.6, 27.1, 35, 30.8}
	for i := range ours {
		for mask, wobble := range map[string]float64{"m": 0.3, "n": -0.3} {
			s.Cases = append(s.Cases, Case{Scan: fmt.Sprint(i), Mask: mask, Method: "a", PSNR: ours[i] + wobble}, Case{Scan: fmt.Sprint(i), Mask: mask, Method: "b", PSNR: theirs[i]})
		}
	}
	var want [4]float64
	_, err := fmt.Sscan(ts.Python(t, ".", `import sys, scipy.stats
r = scipy.stats.ttest_rel(*[list(map(float, a.strip("[]").split())) for a in sys.argv[1:]])
print(r.statistic, r.pvalue, *r.confidence_interval())`, fmt.Sprint(ours), fmt.Sprint(theirs)), &want[0], &want[1], &want[2], &want[3])
	got := s.Test("b")
	for i, v := range []float64{got.T, got.P, got.Low, got.High} {
		if err != nil || got.Scans != 5 || !(math.Abs(v-want[i]) < 1e-9) {
			t.Fatalf("%+v, want %v; %v", got, want, err)
		}
	}
}

func TestAVariantKeepsItsOwnOptionsAndTakesTheRest(t *testing.T) {
	shared := kgrlib.Options{Seed: 3, Fit: field.Options{Steps: 7}}
	shared.Init = hankel.Options{Window: 4, Boundary: hankel.Padded}
	o := ts.Must(methods.Lookup("sake-circular")).With(shared)
	if o.Seed != 3 || o.Init.Window != 4 || o.Init.Boundary != hankel.Circular || o.Fit.Steps != 7 {
		t.Errorf("%+v", o)
	}
}

func TestAPlansStageOptionsAreUsedAndNeverResumedAcross(t *testing.T) {
	full, _ := scantest.Head(3, 40, 36, 2)
	p := Plan{Scans: []Source{InMemory("head", full)}, Masks: []string{"poisson2"}, Methods: ts.Must(Named("sake-circular")), Dir: t.TempDir()}
	var cases []Case
	for _, window := range []int{0, 3, 4, 3} {
		p.Options.Init.Window = window
		cases = append(cases, ts.Must(Run(t.Context(), p)).Cases...)
	}
	if cases[0].PSNR == cases[1].PSNR || cases[1].PSNR == cases[2].PSNR || cases[1] != cases[3] {
		t.Errorf("%+v", cases)
	}
}

func TestGoldenCaseStillOpens(t *testing.T) {
	want := Case{Acceleration: 6, PSNR: 33.5, SSIM: 0.9, NMSE: 0.004, KSpaceError: 0.1, Seconds: 2, Geometry: 10, Amplitudes: 20, Engine: "fused (avx2)"}
	if got, ok := readCase("testdata/case-v1.json"); !ok || got.Case != want {
		t.Errorf("%+v", got)
	}
}

func TestPeersInAnyDialect(t *testing.T) {
	path := filepath.Join(t.TempDir(), "peers.csv")
	rapid.Check(t, func(t *rapid.T) {
		pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(t, "dialect") }
		want := rapid.Float64Range(-99, 99).Draw(t, "psnr")
		text := pick("", "\ufeff") + fmt.Sprintf("Scan|mask|method|PSNR|ssim|nmse\n%sa|m|other|%v|0.9|0.01\nb|m|other|1|1|1\n", pick("", " \n"), want)
		_ = os.WriteFile(path, []byte(strings.NewReplacer("|", pick(",", ", ", ";", "\t"), "\n", pick("\n", "\r\n", "\r")).Replace(text)), 0o666)
		s := &Study{Cases: []Case{{Scan: "a", Mask: "m", Method: "kgr"}}, Methods: []string{"kgr"}, Against: "kgr"}
		if err := s.AddPeers(path); err != nil || s.Summary("peer:other", "").PSNR != want {
			t.Fatalf("%+v, %v", s.Cases, err)
		}
	})
}

func FuzzPeers(f *testing.F) {
	f.Add([]byte("scan,mask,method,psnr,ssim,nmse\r\na,m,other,30,0.9,0.01\r\n"))
	path := filepath.Join(f.TempDir(), "peers.csv")
	f.Fuzz(func(t *testing.T, content []byte) {
		_ = os.WriteFile(path, content, 0o666)
		s := &Study{Cases: []Case{{Scan: "a", Mask: "m", Method: "kgr"}}, Methods: []string{"kgr"}, Masks: []string{"m"}, Against: "kgr"}
		if err := s.AddPeers(path); err == nil && (len(s.Cases) != len(s.Methods) || len(s.Tests().Rows) == 0) {
			t.Errorf("%d cases for %d methods", len(s.Cases), len(s.Methods))
		}
	})
}
