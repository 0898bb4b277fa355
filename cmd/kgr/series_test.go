package main

import (
	"math"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"testing"
	"time"

	"example.com/kgr/data"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

// seriesWorkspace moves to a new folder with three echoes in echoes.npy and echoes.cfl, and their masks in masks.npy.
func seriesWorkspace(t *testing.T) []*kspace.Scan {
	t.Chdir(t.TempDir())
	full := data.Echoes(data.HeadOptions{Coils: 4, Height: 50, Width: 44}, data.EchoTimes(3))
	ts.OK(t, scanio.Write("echoes.npy", full...))
	ts.OK(t, scanio.Write("echoes.cfl", full...))
	succeed(t, "mask masks.npy --size 50x44 --accel 3 --frames 3")
	return full
}

func TestASeriesKeepsItsAxesInEveryFormat(t *testing.T) {
	seriesWorkspace(t)
	says(t, "recon echoes.npy out.npy --axes frame,coil,ky,kx --mask masks.npy --series --image image.nii --error-map error.npy --report r.json "+
		"--save-maps maps.npy --complex complex.npy", 0, "3 frames by kgr-joint")
	succeed(t, "recon echoes.cfl out.cfl --mask masks.npy --series --image image.cfl")
	succeed(t, "recon echoes.cfl out.mat --mask masks.npy --series")
	succeed(t, "convert echoes.cfl copy.npy --series")
	says(t, "recon echoes.cfl apart.npy --mask masks.npy --method kgr-joint", 0, "--series solves them together")
	ts.Run(t, ".", "sh", "-ec", "bart transpose 5 10 echoes beats; test $(bart show -d 5 out) = 3; test $(bart show -d 5 image) = 3")
	succeed(t, "recon beats.cfl moved.cfl --mask masks.npy --series")
	ts.Run(t, ".", "sh", "-ec", "bart transpose 5 10 moved back; bart nrmse -t 0 out back")
	ts.Python(t, ".", `
import nibabel, numpy as np, scipy.io
full, out, apart = np.load("echoes.npy"), np.load("out.npy"), np.load("apart.npy")
assert out.shape == full.shape == (3, 4, 50, 44) and (np.load("copy.npy") == full).all()
assert (np.fromfile("out.cfl", np.complex64).reshape(3, 4, 44, 50).swapaxes(2, 3) == out).all()
assert (scipy.io.loadmat("out.mat")["kspace"].squeeze().transpose(3, 2, 0, 1) == out).all()
assert np.linalg.norm(out - full) < np.linalg.norm(apart - full)
image = nibabel.load("image.nii").get_fdata()
assert image.shape[2:] == (1, 3) and np.allclose(np.linalg.norm(image, axis=(0, 1))[0], np.linalg.norm(out.reshape(3, -1), axis=1), rtol=1e-4)
assert np.load("error.npy").shape == (3, 50, 44) and len(np.load("complex.npy")) == 3 and np.load("maps.npy").shape[-3:] == (4, 50, 44)
assert 0.5 < np.linalg.norm(np.load("error.npy")) / np.linalg.norm(out - full) < 2`)
	if r := reportIn(t, "r.json"); len(r.Slices) != 3 || *r.Slices[2].Frame != 2 || r.Slices[0].SeriesScores == nil || r.Slices[2].EstimatedError == nil {
		t.Errorf("%+v", r)
	}
	succeed(t, "recon echoes.cfl again.npy --mask masks.npy --series --maps maps.npy")
}

func TestSlicesOfASeriesStayApart(t *testing.T) {
	seriesWorkspace(t)
	ts.Python(t, ".", `
import numpy as np
full = np.load("echoes.npy")
np.save("two.npy", np.stack([full, full[..., ::-1, :]], axis=1))`)
	succeed(t, "recon two.npy both.npy --axes frame,slice,coil,ky,kx --mask masks.npy --series")
	succeed(t, "recon echoes.cfl first.npy --mask masks.npy --series")
	ts.Python(t, ".", `
import numpy as np
both = np.load("both.npy")
assert both.shape == (3, 2, 4, 50, 44) and (both[:, 0] == np.load("first.npy")).all(), both.shape`)
}

func TestSeriesFromISMRMRDInBatchesAndInStudies(t *testing.T) {
	ts.Long(t)
	seriesWorkspace(t)
	ts.Run(t, ".", "sh", "-ec", "mkdir in; ismrmrd_generate_cartesian_shepp_logan -m 64 -c 4 -r 2 -a 2 -w 16 -o in/beats.h5")
	says(t, "recon in/beats.h5 one.npy --series", 0, "4 frames")
	succeed(t, "batch in --out done --series")
	if files := snapshot("."); files["done/beats.npy"] != files["one.npy"] {
		t.Errorf("the batch differs, or is not among %d files", len(files))
	}
	says(t, "compare echoes.cfl --out study --series --masks random3 --methods llr,kgr-joint-apart,kgr-joint --against kgr-joint", 0, "kgr-joint-apart")
}

func TestWrongCallsOnASeries(t *testing.T) {
	full := seriesWorkspace(t)
	ts.OK(t, scanio.Write("one.npy", full[0]))
	succeed(t, "mask two.npy --size 50x44 --accel 3 --frames 2")
	says(t, "recon one.npy o.npy --series", 1, "one.npy: has no frames")
	says(t, "recon echoes.cfl o.npy --series --mask two.npy", 1, "two.npy")
	says(t, "recon echoes.cfl o.npy --series --mask masks.npy --error-map masks.npy", 1, "masks.npy")
	says(t, "recon echoes.cfl o.npy --series --mask masks.npy --method zero-fill", 0, "solves each frame alone")
}

func TestARadialSeriesFromBART(t *testing.T) {
	ts.Long(t)
	t.Chdir(t.TempDir())
	ts.Run(t, ".", "sh", "-ec", `bart traj -r -G -x 96 -y 11 -t 4 t; bart scale 0.5 t traj; bart phantom -k -s 4 -t traj data`)
	says(t, "recon data.cfl out.cfl --traj traj.cfl --size 48x48 --series --error-map error.npy", 0, "4 frames")
	ts.Run(t, ".", "sh", "-ec", "test $(bart show -d 10 out) = 4")
}

func TestTheErrorMapsTotalIsInTheReport(t *testing.T) {
	full, _ := workspace(t)
	says(t, "recon full.npy out.npy --mask mask.npy --method kgr-joint --error-map error.npy --report r.json", 0, "estimated relative error")
	out, squares := ts.Must(scanio.Read("out.npy", scanio.Options{})), 0.0
	for _, p := range ts.Must(scanio.ReadStack("error.npy")).Images[0].Pix {
		squares += float64(p * p)
	}
	estimate, truth := *reportIn(t, "r.json").Slices[0].EstimatedError, full.Minus(out).Norm()/out.Norm()
	if !(math.Abs(math.Sqrt(squares)/out.Norm()/estimate-1) < 1e-3 && math.Abs(math.Log2(estimate/truth)) < 0.5) {
		t.Errorf("estimated %g, the map has %g, and the truth is %g", estimate, math.Sqrt(squares)/out.Norm(), truth)
	}
}

// inTurns runs shell lines in turns, with $KGR for this binary. It returns their median seconds and their peak memory.
func inTurns(b *testing.B, lines ...string) (seconds, memory []float64) {
	b.Setenv("KGR_TEST_AS_COMMAND", "1")
	b.Setenv("KGR", ts.Must(os.Executable()))
	times, memory := make([][]float64, len(lines)), make([]float64, len(lines))
	for b.Loop() {
		for i, line := range lines {
			cmd, start := exec.CommandContext(b.Context(), "sh", "-c", "exec "+line), time.Now()
			if said, err := cmd.CombinedOutput(); err != nil {
				b.Fatalf("%s: %v: %s", line, err, said)
			}
			times[i] = append(times[i], time.Since(start).Seconds())
			memory[i] = max(memory[i], float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss))
		}
	}
	for _, all := range times {
		slices.Sort(all)
		seconds = append(seconds, all[len(all)/2])
	}
	return seconds, memory
}

// heart writes heart8 at R = 4 as 8.cfl.
func heart(b *testing.B) {
	full, masks := ts.Shared(b, "series", "heart8.npy"), ts.Shared(b, "series", "heart8_rows4.npy")
	b.Chdir(b.TempDir())
	scans := slicesOf(full, "frame,coil,ky,kx")
	each, _, err := scanio.ReadMasks(masks, scanio.Options{}, scans[0])
	ts.OK(b, err)
	for t, mask := range each {
		scans[t] = ts.Must(scans[t].Undersample(mask))
	}
	ts.OK(b, scanio.Write("8.cfl", scans...))
}

func BenchmarkSeriesBesideBART(b *testing.B) {
	heart(b)
	// BART's rows of baselines.csv have the image in its dimensions 1 and 2. One coil has a map of ones.
	ts.Run(b, ".", "sh", "-ec", "bart transpose 1 2 8 a; bart transpose 0 1 a k; bart ones 3 1 256 192 maps")
	seconds, _ := inTurns(b, "$KGR recon 8.cfl out.cfl --series", "bart pics -S -e -i100 -b8 -R L:6:6:0.001 k maps image")
	b.ReportMetric(seconds[0], "kgr-s")
	b.ReportMetric(seconds[1], "bart-s")
	b.ReportMetric(seconds[0]/seconds[1], "kgr/bart")
}

func BenchmarkSeriesTenTimesAsLong(b *testing.B) {
	const side, noise = 96, 0.004
	b.Chdir(b.TempDir())
	still := data.Simulate(data.HeadOptions{Height: side, Width: side, Noise: -1})
	var frames []*kspace.Scan
	for t, mask := range ts.Must(sampling.Series(side, side, 200, sampling.Options{Kind: sampling.Random, Accel: 4})) {
		frame := still.Clone()
		for i, z := range ts.Random(len(frame.Data), uint64(t)) {
			frame.Data[i] += noise * z
		}
		frames = append(frames, ts.Must(frame.Undersample(mask)))
	}
	ts.OK(b, scanio.Write("20.cfl", frames[:20]...))
	ts.OK(b, scanio.Write("200.cfl", frames...))
	seconds, memory := inTurns(b, "$KGR recon 20.cfl out.cfl --series", "$KGR recon 200.cfl out.cfl --series")
	b.ReportMetric(seconds[1]/seconds[0], "time-ratio")
	b.ReportMetric(memory[1]/memory[0], "memory-ratio")
}
