package main

import (
	"flag"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"example.com/kgr/data"
	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

var all = flag.Bool("all", false, "emulate arm64 on the whole built-in head, and try more settings of BART")

func TestArm64GivesTheSameImage(t *testing.T) {
	ts.Long(t)
	dir := t.TempDir()
	ts.Run(t, ".", "env", "CGO_ENABLED=0", "GOOS=linux", "GOARCH=arm64", "go", "build", "-o", filepath.Join(dir, "kgr"))
	t.Chdir(dir)
	// A noisy scan takes fewer iterations.
	full := data.Simulate(data.HeadOptions{Coils: 3, Height: 72, Width: 64, Noise: 0.02})
	if *all {
		full = data.Head()
	}
	ts.OK(t, scanio.Write("scan.npy", ts.Must(full.Undersample(ts.Must(sampling.New(full.Height, full.Width, sampling.Options{}))))))
	t.Setenv("QEMU_LD_PREFIX", "/usr/aarch64-linux-gnu") // Debian's libc6-arm64-cross
	succeed(t, "recon scan.npy here.npy --method kgr-joint")
	if out := ts.Run(t, dir, "qemu-aarch64", "kgr", "doctor"); !strings.Contains(out, "fused (neon)") {
		t.Error(out)
	}
	ts.Run(t, dir, "qemu-aarch64", "kgr", "recon", "scan.npy", "arm.npy", "--method", "kgr-joint")
	score := func(path string) float64 { return scantest.PSNR(full, ts.Must(scanio.Read(path, scanio.Options{}))) }
	t.Logf("%.4f dB here, %.4f dB on arm64", score("here.npy"), score("arm.npy"))
	if !(math.Abs(score("here.npy")-score("arm.npy")) < 0.02) {
		t.Error("they differ")
	}
}
