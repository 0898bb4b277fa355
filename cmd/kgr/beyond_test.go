package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/home"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

// TestRawFilesBeyondTheGrid runs its parts in one folder, with the files of testdata/beyond.py.
func TestRawFilesBeyondTheGrid(t *testing.T) {
	_, err := home.HDF5()
	ts.Need(t, "libhdf5", err)
	script := ts.Must(os.ReadFile("testdata/beyond.py"))
	t.Chdir(t.TempDir())
	head, _ := scantest.Head(8, 64, 56, 2)
	ts.OK(t, scanio.Write("head.npy", head))
	ts.Python(t, ".", string(script))
	t.Run("each way of saving gives the same samples", sameSamples)
	t.Run("bad files are refused by name", refusals)
	t.Run("each kind of scan is reconstructed", kinds)
	t.Run("delays are found, set or left", delayedScan)
	t.Run("bands are parted", bandsAreParted)
	t.Run("DICOM lies on NIfTI", dicomLiesOnNIfTI)
	t.Run("a DICOM folder is guarded", dicomFolder)
	t.Run("times come from the header", fitOfRawFile)
}

func samplesIn(path string, o scanio.Options) (all []*kspace.Samples) {
	f := ts.Must(scanio.Open(path, o))
	defer f.Close()
	for i := range f.Slices {
		all = append(all, ts.Must(f.Samples(i)))
	}
	return all
}

func equalSamples(a, b *kspace.Samples) bool {
	near := func(p, q kspace.Point) bool { return math.Hypot(p.Y-q.Y, p.X-q.X) < 1e-3 }
	sized := a.Height == b.Height && a.Width == b.Width
	return sized && slices.EqualFunc(a.Points, b.Points, near) && ts.Distance(a.Data, b.Data) < 1e-5
}

func sameSamples(t *testing.T) {
	plain, fov := samplesIn("plain.h5", scanio.Options{}), [3]float64{192, 168}
	stack := samplesIn("stack.h5", scanio.Options{})
	for _, c := range []struct {
		files   string
		options scanio.Options
		want    []*kspace.Samples
	}{
		{"radians.h5 steps.h5 encoded.h5 metres.h5 millimetres.h5 interpolated.h5", scanio.Options{}, plain},
		{"called-cartesian.h5 weighted.h5 discarding.h5 noise.h5", scanio.Options{}, plain},
		{"bare.h5 odd-unit.h5", scanio.Options{Trajectory: "bare-traj.npy"}, plain},
		{"pulseq.dat", scanio.Options{Trajectory: "pulseq-traj.npy", FOV: fov}, plain},
		{"pulseq.dat", scanio.Options{Trajectory: "pulseq-all.npy", FOV: fov}, plain},
		{"product.dat", scanio.Options{Trajectory: "product-traj.npy"}, slices.Repeat(stack[:2], 2)},
		{"stars.dat", scanio.Options{Trajectory: "product-traj.npy"}, stack},
		{"slices.h5", scanio.Options{}, stack[:3]},
		{"stack-by-kz.h5 stack-from-edge.h5", scanio.Options{}, stack},
	} {
		for file := range strings.FieldsSeq(c.files) {
			if !slices.EqualFunc(samplesIn(file, c.options), c.want, equalSamples) {
				t.Errorf("%s with %+v gives other samples", file, c.options)
			}
		}
	}
	wider := scanio.Options{Height: 96, Width: 70}
	for _, file := range []string{"plain.h5", "steps.h5", "metres.h5"} {
		says(t, "info --size 96x70 "+file, 0, "3 × 3 × 4 mm")
		if !equalSamples(samplesIn(file, wider)[0], samplesIn("radians.h5", wider)[0]) {
			t.Errorf("%s gives other samples on a wider grid", file)
		}
	}
	says(t, "info noise.h5", 0, "from the noise scan")
	says(t, "info product.dat --traj product-traj.npy", 0, "[2 5] ms")
	says(t, "info stack.h5 --draw stack.png", 0, "3 × 3 × 4 mm")
	f := ts.Must(scanio.Open("echoes.h5", scanio.Options{}))
	defer f.Close()
	if count, frames := ts.Must(f.Acquisition()).Size(); count != 2 || frames != 4 {
		t.Errorf("the acquisition has %d slices of %d frames", count, frames)
	}
}

func refusals(t *testing.T) {
	for args, words := range map[string]string{
		"bare.h5":                           "give them with --traj",
		"product.dat":                       "give them with --traj",
		"bare.h5 --traj short-traj.npy":     "48 imaging lines of 128 samples, and short-traj.npy has 6016 points",
		"short.h5":                          "128 samples, and a trajectory of 127 points",
		"odd-unit.h5":                       "unit cannot be told",
		"pulseq.dat --traj pulseq-traj.npy": "--fov",
		"nan.h5":                            "NaN",
		"ball.h5":                           "truly 3-D",
		"skipping.h5":                       "skips partitions",
		"turning.h5":                        "turn against each other",
		"linear.h5 --spokes-per-frame 24":   "not in golden-angle order",
		"plain.h5 --spokes-per-frame 49":    "too few for a frame",
		"plain.h5 --mask head.npy":          "leave out --mask",
		"plain.h5 --method sake":            "needs a Cartesian scan",
		"spiral.h5 --delays 1,0,0":          "straight spokes",
		"plain.h5 --delays -9,0,0":          "within ±8",
		"head.npy --delays 1,0,0":           "is read as a Cartesian scan",
		"half-referenced.h5":                "has reference lines for 1",
	} {
		says(t, "recon "+args+" refused.npy", 1, words)
	}
	says(t, "recon plain.h5 refused.npy --delays soon", 2, "auto, off")
	says(t, "convert plain.h5 refused.npy", 1, "`kgr recon` does that")
	says(t, "convert two-groups.h5 refused.npy", 1, "`kgr recon` parts them")
	if _, err := os.Stat("refused.npy"); err == nil {
		t.Error("a refusal has left a result")
	}
}

// worst reconstructs a file, and returns the lowest PSNR among its images.
func worst(t *testing.T, name, flags, words string) float64 {
	t.Helper()
	name, extension, _ := strings.Cut(name, ".")
	said := says(t, fmt.Sprintf("recon %s.%s out.npy %s", name, cmp.Or(extension, "h5"), flags), 0, words)
	if strings.Contains(said, "warning") != strings.Contains(words, "warning") {
		t.Errorf("%s says\n%s", name, said)
	}
	got, want := slicesOf("out.npy", ""), slicesOf(name+".full.npy", "slice,coil,ky,kx")
	if len(got) != len(want) {
		t.Fatalf("%s has %d images, want %d", name, len(got), len(want))
	}
	least := math.Inf(1)
	for i := range want {
		least = min(least, ts.Must(metrics.Compare(want[i], got[i])).PSNR)
	}
	t.Logf("%s %s: %.2f dB", name, flags, least)
	return least
}

func kinds(t *testing.T) {
	plain := worst(t, "plain", "", "1 slice by kgr-joint")
	for _, c := range []struct {
		name, flags, words string
		loss               float64
	}{
		{"averages", "", "", 0.5},
		{"large", "", "reaches beyond the field of view", 1},
		{"spiral", "", "", 5},
		{"stack", "", "4 slices", 0.5},
		{"golden", "--spokes-per-frame 32", "3 frames of 32, and 4 are left over", 1},
	} {
		if got := worst(t, c.name, c.flags, c.words); !(got > plain-c.loss && plain > 25) {
			t.Errorf("%s scores %.2f dB, and the plain scan %.2f", c.name, got, plain)
		}
	}
	says(t, "recon moved.h5 out.npy --method gridding", 0, "warning: its averages differ")
	ts.OK(t, os.Mkdir("scans", 0o777))
	ts.OK(t, os.Link("plain.h5", "scans/plain.h5"))
	says(t, "batch scans --out results", 0, "1 done")
	if report := reportIn(t, "results/plain.npy.json"); report.Method != "kgr-joint" {
		t.Errorf("a batch takes %s", report.Method)
	}
}

func delayedScan(t *testing.T) {
	nominal := samplesIn("delayed.h5", scanio.Options{Delays: &sampling.Delays{}})
	if d := ts.Must(sampling.FindDelays(nominal...)); math.Abs(d.X-0.6)+math.Abs(d.Y+0.4)+math.Abs(d.XY-0.15) > 0.01 {
		t.Errorf("the delays are %v", d)
	}
	without := worst(t, "plain", "--delays off", "")
	for flags, words := range map[string]string{"": "corrected gradient delays of 0.6", "--delays 0.6,-0.4,0.15": ""} {
		if got := worst(t, "delayed", flags, words); !(got > without-1) {
			t.Errorf("with %q it scores %.2f dB, and without delays %.2f", flags, got, without)
		}
	}
	if got := worst(t, "plain", "--delays auto", "no gradient delays"); !(got > without-0.1) {
		t.Errorf("looking for delays costs %.2f dB", without-got)
	}
	if got := worst(t, "delayed", "--delays off", "warning"); !(got < without-5) {
		t.Errorf("uncorrected delays score %.2f dB", got)
	}
}

func bandsAreParted(t *testing.T) {
	for name, words := range map[string]string{
		"three-bands": "3 slices at once", "accelerated": "", "per-millimetre": "[0 0.5]", "unstated": "[0 0.5]",
		"bands.dat":          "[0 0.5]",
		"shifted-references": "warning: the reference lines are already shifted", "two-groups": "4 slices by kgr-joint",
	} {
		if got := worst(t, name, "", words); !(got > 32) {
			t.Errorf("%s scores %.2f dB", name, got)
		}
	}
	succeed(t, "recon two-groups.h5 pair.npy --slices 1,3 --complex pair-complex.npy --report pair.json")
	succeed(t, "recon two-groups.h5 alone.npy --slices 3 --complex alone-complex.npy")
	paired := ts.Must(scanio.ReadStack("pair-complex.npy")).Images[1]
	alone := ts.Must(scanio.ReadStack("alone-complex.npy")).Images[0]
	if psnr := ts.Must(metrics.CompareImages(alone, paired)).PSNR; !(psnr > 35) {
		t.Errorf("a slice that is solved with another is %.1f dB from itself alone", psnr)
	}
	if entry := reportIn(t, "pair.json").Slices[1]; entry.Index != 3 || entry.Noise == 0 {
		t.Errorf("its entry is %+v", entry)
	}
}
