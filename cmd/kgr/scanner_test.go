package main

import (
	"encoding/json"
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/home"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

// scannerFiles moves to a folder with the files of testdata/scanner.py, and of any further scripts.
func scannerFiles(t *testing.T, more ...string) (head *kspace.Scan) {
	_, err := home.HDF5()
	ts.Need(t, "libhdf5", err)
	script := ts.Must(os.ReadFile("testdata/scanner.py"))
	for _, name := range more {
		script = append(script, ts.Must(os.ReadFile(name))...)
	}
	t.Chdir(t.TempDir())
	head, _ = scantest.Head(8, 64, 56, 2)
	ts.OK(t, scanio.Write("head.npy", head))
	ts.Python(t, ".", string(script))
	return head
}

func slicesOf(path, axes string) (all []*kspace.Scan) {
	f := ts.Must(scanio.Open(path, scanio.Options{Axes: axes}))
	defer f.Close()
	for i := range f.Slices {
		all = append(all, ts.Must(f.Slice(i)))
	}
	return all
}

// says runs a command, and checks its exit status and that it prints some words.
func says(t *testing.T, line string, status int, words string) string {
	t.Helper()
	code, out, log := call(t, strings.Fields(line)...)
	if code != status || !strings.Contains(out+log, words) {
		t.Errorf("kgr %s: exit %d, want %d and %q in\n%s%s", line, code, status, words, out, log)
	}
	return out + log
}

func reportIn(t *testing.T, path string) (report pipeline.Report) {
	ts.OK(t, json.Unmarshal(ts.Must(os.ReadFile(path)), &report))
	return report
}

// viewed crops a slice's field of view to a height.
func viewed(s *kspace.Scan, height int) *kspace.Scan {
	top := (s.Height - height) / 2
	return s.IFFT().Crop(image.Rect(0, top, s.Width, top+height)).FFT()
}

func TestScannerFilesGiveWhatTheirPlainSamplesDo(t *testing.T) {
	ts.Long(t)
	head := scannerFiles(t)
	for file, words := range map[string]string{
		"separate.h5": "not used as data", "from-zero.h5": "not used as data", "once.h5": "not used as data", "undeclared.h5": "not used as data",
		"interleaved.h5": "average", "bipolar.h5": "turned round", "body-coil.h5": "body coil", "slice-order.h5": "sorted by position",
		"coils-last.h5": "3 slices", "phase-first.h5": "cropped from 64×112", "oversampled.h5": "the result is cropped",
		"rounding.npy": "level of rounding", "spike.npy": "warning: spikes",
	} {
		name, o := strings.TrimSuffix(file, filepath.Ext(file)), kgrlib.Options{}
		if printed := says(t, "recon "+file+" out.npy --method kgr-joint", 0, words); name != "spike" && strings.Contains(printed, "warning") {
			t.Errorf("%s: %s", file, printed)
		}
		if reference, err := scanio.Read(name+".reference.npy", scanio.Options{}); err == nil {
			o.Maps = ts.Must(coils.Estimate(t.Context(), reference, coils.Options{}))
		}
		got, full, plain := slicesOf("out.npy", ""), slicesOf(name+".full.npy", "slice,coil,ky,kx"), slicesOf(name+".plain.npy", "slice,coil,ky,kx")
		if len(got) != len(full) {
			t.Fatalf("%s gives %d images", file, len(got))
		}
		for i := range full {
			truth, twin := viewed(full[i], head.Height), viewed(ts.Must(kgrlib.Joint(t.Context(), plain[i], o)).KSpace, head.Height)
			own, want := scantest.PSNR(truth, got[i]), scantest.PSNR(truth, twin)
			if t.Logf("%s, image %d: %.2f dB, and %.2f as a plain array", file, i, own, want); !(own > want-1 && own > 30) {
				t.Fail()
			}
		}
	}
	says(t, "recon epi.h5 out.npy", 1, "is an EPI scan")
}

func TestEveryMethodCalibratesOnTheCalibrationLines(t *testing.T) {
	ts.Long(t)
	head := scannerFiles(t)
	for _, method := range []string{"kgr", "sake", "grappa", "p-loraks", "l1-espirit", "cg-sense"} {
		succeed(t, "recon separate.h5 own.npy --method "+method)
		succeed(t, "recon separate.plain.npy given.npy --calibration separate.reference.npy --method "+method)
		scantest.KeepsMeasured(t, read("separate.plain.npy"), read("own.npy"))
		if own, given := scantest.PSNR(head, read("own.npy")), scantest.PSNR(head, read("given.npy")); !(own > 35 && math.Abs(own-given) < 0.1) {
			t.Errorf("%s scores %.1f dB on the file's own lines, and %.1f with --calibration", method, own, given)
		}
	}
}

func TestHeadersGiveNoisePaddingViewAndOrientation(t *testing.T) {
	scannerFiles(t)
	info := func(file string) (i fileInfo) {
		ts.OK(t, json.Unmarshal([]byte(succeed(t, "info --json "+file)), &i))
		return i
	}
	if noise := info("noise.h5").Noise; math.Abs(noise-0.5) > 0.02 {
		t.Errorf("unit noise at a quarter of the dwell time gives %.3f", noise)
	}
	if padding := info("padded.h5").Padding; padding != [4]int{0, 0, 3, 3} {
		t.Errorf("the padding is %v", padding)
	}
	says(t, "info separate.h5 --draw drawn.png", 0, "20×48, which is not data")
	ts.Must(os.Stat("drawn.png"))
	succeed(t, "convert noise.h5 whole.nii")
	succeed(t, "convert noise.h5 cropped.nii --crop")
	succeed(t, "convert slice-order.h5 placed.nii")
	got := ts.Python(t, ".", `
import nibabel as nib
placed = nib.load("placed.nii")
print(nib.load("whole.nii").shape, nib.load("cropped.nii").shape, nib.aff2axcodes(placed.affine))
print((placed.affine @ [32, 28, 2, 1]).round(2).tolist(), (placed.affine @ [33, 30, 0, 1]).round(2).tolist())`)
	points := "[-10.0, -30.0, 30.0, 1.0] [-7.0, -20.0, 24.0, 1.0]\n"
	if want := "(64, 56, 1) (48, 56, 1) ('R', 'I', 'P')\n" + points; got != want {
		t.Errorf("nibabel reads\n%swant\n%s", got, want)
	}
}

func TestFastMRIsConventionIsScikitImages(t *testing.T) {
	scannerFiles(t)
	succeed(t, "convert slice-order.h5 zero-filled.h5")
	succeed(t, "convert slice-order.full.npy truth.h5 --axes slice,coil,ky,kx")
	var got pipeline.Scores
	ts.OK(t, json.Unmarshal([]byte(succeed(t, "metrics truth.h5 zero-filled.h5 --convention fastmri --json")), &got))
	var psnr, ssim, nmse float64
	ts.Must(fmt.Sscan(ts.Python(t, ".", `
import h5py, numpy as np
from skimage.metrics import peak_signal_noise_ratio as psnr, structural_similarity as ssim
a, b = (h5py.File(name)["reconstruction"][:, 4:60].astype(float) for name in ("truth.h5", "zero-filled.h5"))
print(psnr(a, b, data_range=a.max()), np.mean([ssim(x, y, data_range=a.max()) for x, y in zip(a, b)]), ((a - b)**2).sum() / (a**2).sum())`),
		&psnr, &ssim, &nmse))
	if m := got.Metrics(); math.Abs(m.PSNR-psnr) > 1e-4 || math.Abs(m.SSIM-ssim) > 1e-6 || math.Abs(m.NMSE/nmse-1) > 1e-5 {
		t.Errorf("got %v, and scikit-image %g, %g, %g", m, psnr, ssim, nmse)
	}
}

func TestMasksAmongVariablesAndInStacks(t *testing.T) {
	scannerFiles(t)
	want := slicesOf("spike.plain.npy", "")[0].Measured().Acceleration()
	accelerations := func(line string) (all []float64) {
		succeed(t, line+" out.npy --method zero-fill --report r.json")
		for _, s := range reportIn(t, "r.json").Slices {
			all = append(all, s.Acceleration)
		}
		return all
	}
	const volume = "recon slice-order.full.npy --axes slice,coil,ky,kx"
	for _, line := range []string{"recon own-mask.h5", "recon masks.npz --mask-var mask", "recon head.npy --mask masks.npz --mask-var mask", volume + " --mask by-slice.npy"} {
		if got := accelerations(line); got[0] != want || len(got) > 1 && got[1] >= want {
			t.Errorf("%s: R is %v, want %v", line, got, want)
		}
	}
	says(t, "recon head.npy out.npy --mask masks.npz", 1, `"lossMask"`)
	if first, other := accelerations(volume+" --mask challenge.npy"), accelerations(volume+" --mask challenge.npy --mask-index 7"); first[0] != first[2] || first[0] == other[0] {
		t.Errorf("the challenge's masks give %v and %v", first, other)
	}
	square, _ := scantest.Head(4, 64, 64, 2)
	ts.OK(t, scanio.Write("square.npy", square))
	accelerations("recon square.npy --mask fastmri-mask.npy")
	if on := read("out.npy").Measured().On; !on[0] || on[1] || !on[64] {
		t.Error("fastMRI's mask does not pick columns")
	}
}
