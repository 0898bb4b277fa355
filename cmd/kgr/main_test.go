package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
	"github.com/alecthomas/kong"
)

// TestMain lets this binary stand in for kgr, for the tests that need a process of their own.
func TestMain(m *testing.M) {
	if os.Getenv("KGR_TEST_AS_COMMAND") != "" {
		main()
	}
	os.Exit(m.Run())
}

func process(t *testing.T, args ...string) *exec.Cmd {
	t.Setenv("KGR_TEST_AS_COMMAND", "1")
	return exec.CommandContext(t.Context(), ts.Must(os.Executable()), args...)
}

func call(t *testing.T, args ...string) (code int, out, log string) {
	var stdout, stderr bytes.Buffer
	code = run(&app{t.Context(), args, &stdout, &stderr})
	return code, stdout.String(), stderr.String()
}

func succeed(t *testing.T, line string) string {
	t.Helper()
	code, out, log := call(t, strings.Fields(line)...)
	if code != 0 {
		t.Fatalf("kgr %s: exit %d: %s", line, code, log)
	}
	return out
}

// workspace moves to a new folder that holds full.npy and mask.npy.
func workspace(t *testing.T) (full, scan *kspace.Scan) {
	t.Chdir(t.TempDir())
	full, scan = scantest.Head(4, 50, 44, 3)
	if err := errors.Join(scanio.Write("full.npy", full), scanio.WriteMask("mask.npy", scan.Mask)); err != nil {
		t.Fatal(err)
	}
	return full, scan
}

func snapshot(dir string) map[string]string {
	files := map[string]string{}
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() && !strings.HasPrefix(name, "slurm/") {
			files[name] = string(ts.Must(os.ReadFile(filepath.Join(dir, name))))
		}
		return nil
	})
	return files
}

func TestReconEndToEnd(t *testing.T) {
	full, scan := workspace(t)
	out := succeed(t, "recon full.npy out.cfl --mask mask.npy --image image.npy --report report.json --field field.json --validate")
	k := ts.Must(scanio.Read("out", scanio.Options{}))
	scantest.KeepsMeasured(t, scan, k)
	ts.Must(field.Load("field.json"))
	var report pipeline.Report
	if err := json.Unmarshal(ts.Must(os.ReadFile("report.json")), &report); err != nil || len(report.Slices[0].Gate) != 4 || report.Slices[0].HeldOut == nil || !strings.Contains(out, "kgr on ") {
		t.Errorf("%v: %+v\n%s", err, report, out)
	}
	for _, recon := range []string{"out.cfl", "image.npy"} {
		var scores pipeline.Scores
		if err := json.Unmarshal([]byte(succeed(t, "metrics full.npy "+recon+" --json")), &scores); err != nil || math.Abs(*scores.PSNR-scantest.PSNR(full, k)) > 1e-9 {
			t.Errorf("metrics of %s: %v, %v", recon, scores, err)
		}
	}
	if out := succeed(t, "metrics full.npy full.npy --json"); !strings.Contains(out, `"psnr": null`) {
		t.Errorf("equal scans: %s", out)
	}
	if succeed(t, "recon full.npy same.npy"); snapshot(".")["same.npy"] != snapshot(".")["full.npy"] {
		t.Error("a full scan was changed")
	}
}

func TestValidateWarnsOnTheTerminalAndInTheReport(t *testing.T) {
	workspace(t)
	_, _, printed := call(t, strings.Fields("recon full.npy out.npy --mask mask.npy --method zero-fill --validate --report report.json")...)
	for _, text := range []string{printed, string(ts.Must(os.ReadFile("report.json")))} {
		if !strings.Contains(text, "do not trust the high band: held-out samples put the whole result at only +0.0 dB") {
			t.Errorf("no warning in\n%s", text)
		}
	}
}

func TestPrimitiveReachesBothMethodsAndOthersWarn(t *testing.T) {
	_, scan := workspace(t)
	primitive := ts.Must(field.Named("rotated"))
	for name, method := range map[string]kgrlib.Method{"kgr": kgrlib.Reconstruct, "kgr-joint": kgrlib.Joint} {
		succeed(t, fmt.Sprintf("recon full.npy %[1]s.npy --mask mask.npy --primitive rotated --method %[1]s --report %[1]s.json", name))
		got := ts.Must(scanio.Read(name+".npy", scanio.Options{})).Data
		want, usual := ts.Must(method(t.Context(), scan, kgrlib.Options{Primitive: &primitive})), ts.Must(method(t.Context(), scan, kgrlib.Options{}))
		if !slices.Equal(got, want.KSpace.Data) || slices.Equal(got, usual.KSpace.Data) || want.Warnings != nil {
			t.Errorf("%s did not take the primitive; %q", name, want.Warnings)
		}
		if report := string(ts.Must(os.ReadFile(name + ".json"))); !strings.Contains(report, `"primitive": "rotated"`) {
			t.Errorf("the report is\n%s", report)
		}
	}
	_, _, printed := call(t, strings.Fields("recon full.npy sake.npy --mask mask.npy --primitive rotated --method sake")...)
	if !strings.Contains(printed, "--primitive") {
		t.Errorf("sake printed %q", printed)
	}
}

func TestEachCommandHasHelp(t *testing.T) {
	for _, command := range kong.Must(&commands{}).Model.Children {
		if code, got, _ := call(t, command.Name, "--help"); code != 0 || !strings.Contains(got, "kgr "+command.Name) {
			t.Errorf("%s: exit %d with\n%s", command.Name, code, got)
		}
	}
}

func TestOtherCommands(t *testing.T) {
	workspace(t)
	for _, c := range [][2]string{
		{"mask m.npy --size 50x44 --kind uniform --accel 2 --acs 8", "1276 samples"},
		{"recon full.npy u.mat --mask m.npy --method zero-fill", "R = 1.72"},
		{"info u.mat", "uniform rows, stride 2"},
		{"info u.mat --json", `"coils": 4`},
		{"convert u.mat u.png", "1 slice"},
		{"compare full.npy --out study --methods zero-fill,sake --masks radial3", "report.html"},
		{"demo --out demo", "kgr-joint"},
		{"methods", "p-loraks"},
		{"data list", "Michael Lustig"},
		{"doctor", "engine fused"},
		{"--help", "recon"},
	} {
		if out := succeed(t, c[0]); !strings.Contains(out, c[1]) {
			t.Errorf("kgr %s printed\n%s", c[0], out)
		}
	}
	if files := snapshot("."); files["demo/comparison.png"] == "" || files["study/tables.tex"] == "" {
		t.Errorf("wrote %v", slices.Sorted(maps.Keys(files)))
	}
}

func TestBench(t *testing.T) {
	ts.Long(t)
	t.Setenv("KGR_TEST_AS_COMMAND", "1") // bench starts this program again
	workspace(t)
	for parts, want := range map[string]string{"engines,kernels": "agrees", "cores": "of separate processes"} {
		if out := succeed(t, "bench full.npy --mask mask.npy --runs 1 --only "+parts); !strings.Contains(out, want) {
			t.Errorf("%s printed\n%s", parts, out)
		}
	}
}

func TestBadInputGetsOneLineAndChangesNothing(t *testing.T) {
	full, _ := workspace(t)
	whole := ts.Must(os.ReadFile("full.npy"))
	poisoned := bytes.Clone(whole)
	copy(poisoned[128+8*(2200+44*3+5):], "\xff\xff\xff\x7f")
	if err := errors.Join(
		os.WriteFile("cut.npy", whole[:999], 0o666), os.WriteFile("nan.npy", poisoned, 0o666), os.WriteFile("text.npy", []byte("hello, world"), 0o666),
		scanio.Write("zeros.npy", kspace.New(4, 50, 44)), scanio.Write("cube.npy", scantest.Noise(20, 20, 20, 1)), os.Remove("cube.npy.axes"), scanio.Write("pair.cfl", full),
		scanio.WriteMask("empty.npy", kspace.NewMask(50, 44)), scanio.WriteMask("small.npy", kspace.NewMask(9, 9)), os.Symlink("full.npy", "link.npy"),
	); err != nil {
		t.Fatal(err)
	}
	before := snapshot(".")
	for _, c := range []struct {
		line string
		code int
		want string
	}{
		{"recon cut.npy o.npy", 1, "cut.npy: is cut off"},
		{"recon nan.npy o.npy", 1, "nan.npy: the sample at coil 1, ky 3, kx 5"},
		{"recon text.npy o.npy", 1, "text.npy: is not in a format"},
		{"recon absent.npy o.npy", 1, "does not exist"},
		{"recon zeros.npy o.npy", 1, "zeros.npy: every measured sample is zero"},
		{"recon cube.npy o.npy", 1, "(20, 20, 20) leaves doubt about the axes; pass --axes"},
		{"recon full.npy o.npy --mask empty.npy", 1, "empty.npy: the mask is empty"},
		{"recon full.npy o.npy --mask small.npy", 1, "small.npy: the mask's shape (9, 9) does not fit"},
		{"recon full.npy link.npy --mask mask.npy", 1, "would overwrite the input"},
		{"recon full.npy o.npy --mask mask.npy --report mask.npy", 1, "would overwrite the input"},
		{"convert pair pair.hdr", 1, "would overwrite the input"},
		{"recon full.npy o.npy --image ./o.npy", 1, "two outputs"},
		{"recon full.npy o.npy --image nowhere/o.png", 1, "folder does not exist"},
		{"recon full.npy o.txt", 1, "names no format"},
		{"recon full.npy o.npy --slices 3", 1, "within 0-0"},
		{"recon full.npy o.npy --mask mask.npy --method sake --field f.json", 1, "no field to save"},
		{"recon full.npy o.npy --complex o.png", 1, "o.png: its extension names no format that keeps the phase"},
		{"recon full.npy o.npy --save-maps o.nii", 1, "o.nii: its extension names no format for maps"},
		{"recon full.npy o.npy --complex c.npy --save-maps c.npy", 1, "two outputs"},
		{"recon full.npy o.npy --method kgr-joint --maps pair --save-maps pair.cfl", 1, "would overwrite the input"},
		{"recon full.npy o.npy --method kgr-joint --maps cube.npy", 1, "cube.npy: its shape (20, 20, 20) is not that of maps for 4 coils of 50×44"},
		{"recon full.npy o.npy --method kgr-joint --maps zeros.npy", 1, "zeros.npy: the maps are zero everywhere"},
		{"recon full.npy o.npy --maps pair", 2, "kgr solves without maps"},
		{"recon . o.npy", 1, "name a file, or use `kgr batch`"},
		{"mask o.npy --size 100x100 --accel 40 --acs 24", 1, "at most R = 17.36"},
		{"metrics full.npy cube.npy", 1, "compare scans of one shape"},
		{"batch . --out .", 1, "a folder of its own"},
		{"recon full.npy", 2, "<out>"},
		{"recon full.npy o.npy --method magic", 2, "no method"},
		{"recon full.npy o.npy --primitive magic", 2, "heavy-tailed"},
		{"recon full.npy o.npy --preset magic", 2, "fastmri"},
		{"recon full.npy o.npy --density NaN", 2, "at most 100"},
		{"recon full.npy o.npy --density 2 --preset cc359", 2, "--preset auto"},
		{"mask o.npy --size big --accel 2", 2, "230x180"},
		{"magic", 2, "--help"},
	} {
		code, out, log := call(t, strings.Fields(c.line)...)
		if code != c.code || out != "" || strings.Count(log, "\n") != 1 || !strings.Contains(log, c.want) || !maps.Equal(snapshot("."), before) {
			t.Errorf("kgr %s: exit %d, %q", c.line, code, out+log)
		}
	}
}

func TestAnAbsentEngineGivesTheCure(t *testing.T) {
	workspace(t)
	t.Setenv("KGR_HOME", t.TempDir())
	t.Setenv("PJRT_PLUGIN_LIBRARY_PATH", "")
	out, err := process(t, "recon", "full.npy", "o.npy", "--mask", "mask.npy", "--engine", "xla").CombinedOutput()
	if err == nil || !strings.Contains(string(out), "kgr doctor --install xla") || len(snapshot(os.Getenv("KGR_HOME"))) > 0 {
		t.Errorf("%v: %s", err, out)
	}
}

func TestVolumesGiveEachSlicesOwnResult(t *testing.T) {
	full, _ := workspace(t)
	w := ts.Must(scanio.Create("volume.cfl", scanio.Layout{Slices: 4, Coils: 4, Height: 50, Width: 44}))
	if err := errors.Join(w.Put(1, full.Scaled(3)), w.Put(2, full), w.Put(3, full), w.Commit()); err != nil { // slice 0 stays empty
		t.Fatal(err)
	}
	const flags = " --mask mask.npy --method kgr-joint"
	succeed(t, "recon volume all.cfl --slices 0-2"+flags)
	succeed(t, "recon full.npy one.cfl"+flags)
	if files := snapshot("."); len(files["all.cfl"]) != 3*len(files["one.cfl"]) || !strings.HasSuffix(files["all.cfl"], files["one.cfl"]) {
		t.Error("slice 2 differs from the same scan alone")
	}
}

func TestGoldenReportStillOpens(t *testing.T) {
	golden, report := ts.Must(os.ReadFile("testdata/report-v1.json")), &pipeline.Report{}
	if err := json.Unmarshal(golden, report); err != nil || !bytes.Equal(ts.Must(report.JSON()), golden) {
		t.Errorf("%v; written again as %s", err, ts.Must(report.JSON()))
	}
}
