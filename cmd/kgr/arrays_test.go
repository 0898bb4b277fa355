package main

import (
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

func TestAVolumeIsJudgedByASliceWithSignal(t *testing.T) {
	full, scan := workspace(t)
	noise, black := scantest.Noise(4, 50, 44, 1).Scaled(1e-3*full.Peak()), kspace.New(4, 50, 44)
	corner := scan.Clone()
	corner.Data, corner.Mask = toCorner(scan.Data, 50, 44), nil
	for _, around := range [][2][]*kspace.Scan{{{}, {noise, noise}}, {{noise, black, noise, black, noise}, {black}}} {
		volume := func(s *kspace.Scan) []*kspace.Scan { return slices.Concat(around[0], []*kspace.Scan{s}, around[1]) }
		ts.OK(t, scanio.Write("corner.npy", volume(corner)...))
		says(t, "convert corner.npy out.npy --slices "+fmt.Sprint(len(around[0])), 0, "shifted to the middle")
		if !slices.Equal(read("out.npy").Data, scan.Data) {
			t.Error("the slice with signal is not centred")
		}
		says(t, "info corner.npy", 0, fmt.Sprint("is slice ", len(around[0])))
		ts.OK(t, scanio.Write("images.npy", volume(full.IFFT())...))
		says(t, "recon images.npy out.npy", 1, "looks like coil images")
	}
}

func TestMetricsPairsBySliceAndFrame(t *testing.T) {
	t.Chdir(t.TempDir())
	six := data.Echoes(data.HeadOptions{Coils: 2, Height: 40, Width: 36}, data.EchoTimes(6))
	ts.OK(t, scanio.Write("six.npy", six...))
	ts.Python(t, ".", `
import numpy as np
six = np.load("six.npy")
for name, k in (("oblong", six.reshape(3, 2, 2, 40, 36)), ("square", six[:4].reshape(2, 2, 2, 40, 36))):
    np.save(name + ".npy", k)
    np.save(name + "-turned.npy", k.swapaxes(0, 1))`)
	for _, name := range []string{"oblong", "square"} {
		reference := name + ".npy --axes frame,slice,coil,ky,kx "
		succeed(t, "convert "+name+"-turned.npy turned.cfl --series --axes slice,frame,coil,ky,kx")
		results := []string{"turned.cfl"}
		for _, outputs := range [][2]string{{"k.mat", "i.cfl"}, {"k.cfl", "i.npy"}, {"i.nii.gz", "i.mat"}, {"k.npy", "i.h5"}} {
			succeed(t, "recon "+reference+outputs[0]+" --series --method zero-fill --image "+outputs[1])
			results = append(results, outputs[:]...)
		}
		succeed(t, "convert "+reference+"flat.npy")
		succeed(t, "convert "+reference+"one.cfl --series --slices 1")
		for _, result := range append(results, "flat.npy", "one.cfl --slices 1") {
			var scores pipeline.Scores
			if ts.OK(t, json.Unmarshal([]byte(succeed(t, "metrics --json "+reference+result)), &scores)); scores.NMSE > 1e-10 {
				t.Errorf("%s against %s: NMSE %g", result, name, scores.NMSE)
			}
		}
	}
}

func TestASeriesIsValidatedAndEchoesWithoutACentreAreDoubted(t *testing.T) {
	full := seriesWorkspace(t)
	says(t, "recon echoes.cfl o.npy --series --mask masks.npy --validate --report r.json", 0, "0, frame 2")
	for _, s := range reportIn(t, "r.json").Slices {
		if s.HeldOut == nil || s.HeldOut[0].Error > 0.5 || s.Warnings != nil {
			t.Errorf("%s: %+v, %q", s.Name(), s.HeldOut, s.Warnings)
		}
	}
	says(t, "recon echoes.cfl o.npy --series --mask masks.npy --validate --method zero-fill", 0, "do not trust")
	for _, phases := range [][]float64{{0, 1.5}, {0, 0.5, 1, 1.5, 2, 2.5}} {
		var turns []*kspace.Scan
		for frame, phase := range phases {
			s := full[frame%len(full)].Clone()
			for i := range s.Data {
				if s.Data[i] *= complex64(cmplx.Rect(1, phase)); i/44%2 != frame%2 {
					s.Data[i] = 0
				}
			}
			turns = append(turns, s)
		}
		ts.OK(t, scanio.Write("turns.cfl", turns...))
		says(t, "recon turns.cfl o.npy --series", 0, "warning: no frame has a fully sampled centre")
		says(t, "recon turns.cfl o.npy --method grappa", 0, "the frames differ too much")
	}
}

func TestACalibrationMayLieOtherwiseThanItsScan(t *testing.T) {
	full, _ := workspace(t)
	ts.Python(t, ".", `
import numpy as np
k = np.load("full.npy")
both = np.stack([k, k[::-1], k[[1, 0, 3, 2]]])
np.save("both.npy", both * (np.arange(50) % 2 == 1)[:, None])
np.save("first.npy", both[:, :, 15:35])
np.save("last.npy", both[:, :, 15:35].transpose(2, 3, 1, 0))`)
	succeed(t, "convert both.npy both.cfl --axes slice,coil,ky,kx")
	for _, name := range []string{"first.npy", "last.npy"} {
		succeed(t, "recon both.cfl out.npy --method grappa --calibration "+name)
		for i, s := range slicesOf("out.npy", "") {
			if psnr := scantest.PSNR(full, s); psnr < 30 {
				t.Errorf("with %s, slice %d scores %.1f dB", name, i, psnr)
			}
		}
	}
}

func TestBARTsTransposedMapsAreTurned(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, width := range []int{48, 40} {
		_, scan := scantest.Head(4, 48, width, 2)
		ts.OK(t, scanio.Write("scan.cfl", scan))
		ts.Run(t, ".", "sh", "-ec", "bart ecalib -m1 scan maps; bart transpose 0 1 maps turned")
		if said := says(t, "recon scan.cfl want.npy --method cg-sense --maps maps.cfl", 0, ""); strings.Contains(said, "swapped") {
			t.Error(said)
		}
		if succeed(t, "recon scan.cfl got.npy --method cg-sense --maps turned.cfl"); !slices.Equal(read("got.npy").Data, read("want.npy").Data) {
			t.Errorf("transposed maps of 48×%d give another result", width)
		}
	}
}

func TestAPictureIsTrueToTheFieldOfView(t *testing.T) {
	workspace(t)
	for fov, want := range map[string]image.Point{"100x88": {44, 50}, "200x88": {44, 100}, "100x264x5": {132, 50}, "220": {50, 50}} {
		succeed(t, "convert full.npy out.png --fov "+fov)
		if got := ts.Must(png.Decode(strings.NewReader(snapshot(".")["out.png"]))).Bounds().Size(); got != want {
			t.Errorf("%s mm give %v pixels, want %v", fov, got, want)
		}
	}
	says(t, "convert full.npy out.png --fov 0.24", 2, "millimetres")
}

func TestAnOutsideCommandMayQuoteItsFilesAndIsToldOfAShift(t *testing.T) {
	workspace(t)
	odd := filepath.Join(t.TempDir(), "it's $odd")
	ts.OK(t, os.Mkdir(odd, 0o777))
	compare := func(command string) string {
		code, out, log := call(t, "compare", "full.npy", "--methods", "zero-fill", "--masks", "poisson2", "--out", "study", "--command", "mine="+command)
		if code != 0 {
			t.Errorf("%s: %s%s", command, out, log)
		}
		return log
	}
	for _, temporary := range []string{os.TempDir(), odd} {
		t.Setenv("TMPDIR", temporary)
		if log := compare(`cp '{in}.npy' "$(echo '{out}').npy" && test -f "{mask}.npy" # ` + fmt.Sprint(len(temporary))); strings.Contains(log, "warning") {
			t.Error(log)
		}
	}
	for steps, want := range map[string]string{
		"bart fft -iu 3 {in} {tmp}/a; bart rss 8 {tmp}/a {tmp}/b; bart circshift 0 1 {tmp}/b {out}":    "by 1 rows and 0 columns",
		"bart fft -iu 3 {in} {tmp}/a; bart circshift 1 39 {tmp}/a {out}":                               "by 0 rows and -5 columns",
		"bart fft -iu 3 {in} {tmp}/a; bart circshift 0 1 {tmp}/a {tmp}/b; bart fft -u 3 {tmp}/b {out}": "by 1 rows",
	} {
		if log := compare(steps); !strings.Contains(log, want) {
			t.Errorf("%s: %s", steps, log)
		}
	}
}
