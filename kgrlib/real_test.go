package kgrlib_test

import (
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

var all = flag.Bool("all", false, "with -long, use every real scan, not just a few")

// eachRealScan tests one scan or, with -all, each of the six.
func eachRealScan(t *testing.T, one string, test func(t *testing.T, full *kspace.Scan, mask *kspace.Mask)) {
	ts.Long(t)
	names := []string{one}
	if *all {
		names = []string{"brain8", "brain16", "abdomen4", "folded8", "mprage4", "phantom4"}
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			full := ts.Must(scanio.Read(ts.Shared(t, "full", name+".npy"), scanio.Options{}))
			test(t, full, ts.Must(scanio.ReadMask(ts.Shared(t, "masks", name+"_poisson6.npy"), "", full.Height, full.Width)))
		})
	}
}

func TestJointBeatsSAKEWhenThingsGoWrong(t *testing.T) {
	eachRealScan(t, "brain8", func(t *testing.T, clean *kspace.Scan, mask *kspace.Mask) {
		n, noise := clean.Height*clean.Width, scantest.Noise(clean.Coils, clean.Height, clean.Width, 1).Scaled(0.004*float64(slices.Max(clean.RSS().Pix)))
		times := func(z complex64, f float64) complex64 { return z * complex(float32(f), 0) }
		for _, c := range []struct {
			name   string
			change func(z complex64, i int, y, x float64) complex64
		}{
			{"no centre", func(z complex64, _ int, _, _ float64) complex64 { return z }},
			{"weak coil", func(z complex64, i int, _, _ float64) complex64 { return times(z, []float64{0.01, 1}[min(1, i/n)]) }},
			{"correlated noise", func(z complex64, i int, _, _ float64) complex64 {
				return z + times(noise.Data[i], 0.6*float64(1+i/n%3)) + 1.5*noise.Data[i%n]
			}},
			{"Hann", func(z complex64, _ int, y, x float64) complex64 {
				return times(z, (1+math.Cos(3.14*y))*(1+math.Cos(3.14*x))/4)
			}},
			{"Fermi", func(z complex64, _ int, y, x float64) complex64 {
				return times(z, 1/(1+math.Exp((math.Hypot(y, x)-0.85)/0.04)))
			}},
		} {
			full, m := clean.Clone(), mask
			for i, z := range full.Data {
				full.Data[i] = c.change(z, i, 2*float64(i%n/full.Width)/float64(full.Height)-1, 2*float64(i%full.Width)/float64(full.Width)-1)
			}
			if c.name == "no centre" {
				m = ts.Must(sampling.New(full.Height, full.Width, sampling.Options{Centre: sampling.NoCentre}))
			}
			scan := ts.Must(full.Undersample(m))
			gain := scantest.PSNR(full, solve(t, kgrlib.Joint, scan)) - scantest.PSNR(full, solve(t, baseline.SAKE, scan))
			if t.Logf("%s (calibration %v): %+.2f dB", c.name, scan.Calibration(24).Size(), gain); !(gain > 0) {
				t.Fail()
			}
		}
	})
}

// BART makes the trajectory and the samples, and tries five weights. Ours must beat the
// three smallest, one of which is its best on average, and come within 0.3 dB of each scan's best.
func TestRadialIsNoWorseThanBART(t *testing.T) {
	eachRealScan(t, "brain16", func(t *testing.T, full *kspace.Scan, _ *kspace.Mask) {
		dir, side := t.TempDir(), max(full.Height, full.Width)
		bart := func(words string) { ts.Run(t, dir, "sh", "-ec", words) }
		read := func(name string) *kspace.Scan {
			return ts.Must(scanio.Read(filepath.Join(dir, name), scanio.Options{Domain: "kspace"}))
		}
		if err := scanio.Write(filepath.Join(dir, "full.cfl"), full); err != nil {
			t.Fatal(err)
		}
		bart(fmt.Sprintf(`n=%d; bart fft -iu 3 full small; bart resize -c 0 $n 1 $n small coils; bart fft -u 3 coils square
			bart traj -r -x $((2*n)) -y $((n/4)) t; bart scale 0.5 t traj; bart nufft traj coils data
			bart nufft -i -d $n:$n:1 traj data low; bart fft -u 3 low k; bart ecalib -r24 -m1 -c0 k maps`, side))
		reference := read("square").RSS()
		// Each side gets its best overall scale, since the tools' conventions differ.
		score := func(img *kspace.Image) float64 {
			var along, norm float64
			for i, p := range img.Pix {
				along, norm = along+float64(p)*float64(reference.Pix[i]), norm+float64(p)*float64(p)
			}
			for i := range img.Pix {
				img.Pix[i] *= float32(along / norm)
			}
			return ts.Must(metrics.CompareImages(reference, img)).PSNR
		}
		var theirs []float64
		for _, weight := range []string{"0.00002", "0.0001", "0.0005", "0.001", "0.002"} {
			if *all || weight == "0.0001" {
				bart("bart pics -S -e -i100 -R W:3:0:" + weight + " -t traj data maps image")
				theirs = append(theirs, score(read("image").Magnitude()))
			}
		}
		samples := ts.Must(scanio.ReadSamples(filepath.Join(dir, "data"), filepath.Join(dir, "traj"), scanio.Options{}, side, side))
		got := score(ts.Must(kgrlib.JointSamples(t.Context(), samples, kgrlib.Options{})).KSpace.RSS())
		if t.Logf("kgr-joint %.2f dB, pics %.2f dB", got, theirs); !(got >= slices.Max(theirs[:min(3, len(theirs))]) && got >= slices.Max(theirs)-0.3) {
			t.Fail()
		}
	})
}
