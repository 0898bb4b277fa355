package main

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/scanio"
)

func read(path string) *kspace.Scan {
	return ts.Must(scanio.Read(path, scanio.Options{Domain: "kspace"}))
}

func TestTheMapsTimesTheComplexImageAreTheCoilImages(t *testing.T) {
	full, scan := workspace(t)
	for _, how := range []string{"--mask mask.npy --method kgr-joint", "--mask mask.npy --method sake", "--mask mask.npy --method cs-tv-tuned", ""} {
		out := succeed(t, "recon full.npy out.npy --complex image.npy --save-maps maps.mat --report report.json "+how)
		image := &kspace.ComplexImage{Sets: 1, Height: 50, Width: 44, Data: read("image.npy").Data}
		model := linop.Coils(ts.Must(scanio.ReadMaps("maps.mat", full)).Set(0)).Forward(image)
		var report pipeline.Report
		ts.OK(t, json.Unmarshal(ts.Must(os.ReadFile("report.json")), &report))
		measured := scan
		if how == "" {
			measured = full
		}
		d, noise := ts.Distance(model.Data, read("out.npy").Images().Data), report.Slices[0].Noise
		found := ts.Must(joint.New(t.Context(), measured, joint.Options{})).Noise
		if d > 0.05 || noise != found || !strings.Contains(out, "noise level") {
			t.Errorf("%q: off by %g, with the noise level %g", how, d, noise)
		}
	}
}

func TestMapsPassToAndFromBART(t *testing.T) {
	ts.Long(t)
	full, scan := workspace(t)
	ts.OK(t, scanio.Write("scan.cfl", scan))
	ts.Run(t, ".", "sh", "-ec", "bart ecalib -m1 -c0 scan one; bart ecalib scan two; bart flip 8 two wrong")
	for _, method := range []string{"kgr-joint", "l1-espirit"} {
		succeed(t, "recon scan own.npy --save-maps own.cfl --method "+method)
		for _, maps := range []string{"one", "two.cfl", "own.hdr"} {
			code, _, log := call(t, "recon", "scan", "out.cfl", "--complex", "image.cfl", "--maps", maps, "--method", method)
			gap := scantest.PSNR(full, read("out.cfl")) - scantest.PSNR(full, read("own.npy"))
			if code != 0 || strings.Contains(log, "warning") || math.Abs(gap) > 0.7 {
				t.Errorf("%s with %s: exit %d, %+.2f dB: %s", method, maps, code, gap, log)
			}
			// The complex image is what BART's own combination gives, with its phase.
			ts.Run(t, ".", "sh", "-ec", "bart fft -iu 3 out coils; bart slice 4 0 "+maps[:3]+" first; bart fmac -C -s 8 coils first want; bart nrmse -t 1e-4 want image")
		}
		if _, _, log := call(t, "recon", "scan", "out.npy", "--maps", "wrong", "--method", method); !strings.Contains(log, "warning: the given maps explain only") {
			t.Errorf("%s with wrong maps: %s", method, log)
		}
	}
}

func TestAFlagThatDoesNotApplyGetsAWarning(t *testing.T) {
	workspace(t)
	ts.OK(t, os.Mkdir("scans", 0o777))
	ts.OK(t, os.Link("full.npy", "scans/a.npy"))
	for line, want := range map[string]string{
		"recon full.npy o.npy --mask mask.npy --method kgr-joint --weight 2":    "--weight does not apply to kgr-joint",
		"recon full.npy o.npy --mask mask.npy --method grappa --density 2":      "--density does not apply to grappa",
		"batch scans --out b --mask mask.npy --method zero-fill --coils 2":      "--coils does not apply to zero-fill",
		"compare full.npy --out c --masks uniform2 --methods sake --engine=xla": "--engine does not apply to sake",
		"recon full.npy o.npy --mask mask.npy --method kgr-joint --seed 1":      "",
	} {
		code, _, log := call(t, strings.Fields(line)...)
		if code != 0 || strings.Contains(log, "warning: "+want) != (want != "") || strings.Contains(log, "the option") {
			t.Errorf("kgr %s: exit %d: %s", line, code, log)
		}
	}
}
