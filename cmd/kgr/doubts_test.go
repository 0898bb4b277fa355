package main

import (
	"image"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/scanio"
)

// changed returns a scan with each sample mapped.
func changed(s *kspace.Scan, f func(z complex64, at image.Point) complex64) *kspace.Scan {
	out := kspace.New(s.Coils, s.Height, s.Width)
	for i, z := range s.Data {
		out.Data[i] = f(z, image.Pt(i%s.Width, i/s.Width%s.Height))
	}
	return out
}

func keeping(s *kspace.Scan, keep func(at image.Point) bool) *kspace.Scan {
	return changed(s, func(z complex64, at image.Point) complex64 {
		if keep(at) {
			return z
		}
		return 0
	})
}

func TestAWarningReachesTheTerminalTheReportAndTheBatch(t *testing.T) {
	full, _ := workspace(t)
	ts.OK(t, os.Mkdir("scans", 0o777))
	ts.OK(t, scanio.Write("scans/lattice.npy", keeping(full, func(at image.Point) bool { return at.Y%2 == 1 })))
	const cure = "give a calibration scan with --calibration"
	says(t, "recon scans/lattice.npy out.npy --method kgr-joint --report r.json", 0, cure)
	says(t, "batch scans --out results --method kgr-joint", 0, cure)
	says(t, "batch scans --out results --method kgr-joint", 0, cure)
	for _, file := range []string{"r.json", "results/batch.csv"} {
		if !strings.Contains(snapshot(".")[file], cure) {
			t.Errorf("%s has no warning", file)
		}
	}
	ts.OK(t, scanio.Write("reference.mat", full.Crop(image.Rect(0, 15, 44, 35))))
	if printed := says(t, "recon scans/lattice.npy out.npy --method kgr-joint --calibration reference.mat", 0, ""); strings.Contains(printed, "warning") {
		t.Error(printed)
	}
	if got := scantest.PSNR(full, read("out.npy")); got < 35 {
		t.Errorf("with a calibration scan it scores %.1f dB", got)
	}
}

func TestAHalfShiftGetsANote(t *testing.T) {
	full, _ := workspace(t)
	ts.OK(t, scanio.Write("shifted.npy", changed(full, func(z complex64, at image.Point) complex64 { return z * complex(float32(1-at.Y%2*2), 0) })))
	says(t, "info shifted.npy", 0, "negating every other row")
	if printed := succeed(t, "info full.npy"); strings.Contains(printed, "note") {
		t.Error(printed)
	}
}

func TestSpokesAndSpiralsAreKnownByTheirSamples(t *testing.T) {
	t.Chdir(t.TempDir())
	const side, shots, length = 48, 40, 96
	full, _ := scantest.Head(4, side, side, 2)
	for name, path := range map[string]func(along float64) (radius, turn float64){
		"spokes": func(along float64) (float64, float64) { return 2*along - 1, 0 },
		"spiral": func(along float64) (float64, float64) { return along, 2 * math.Pi * along },
	} {
		samples, radians := &kspace.Samples{Coils: 4, Height: side, Width: side, Data: ts.Random(4*shots*length, 1)}, kspace.New(1, shots, length)
		for i := range radians.Data {
			radius, turn := path(float64(i%length) / length)
			y, x := math.Sincos(turn + 2.4*float64(i/length))
			samples.Points = append(samples.Points, kspace.Point{Y: (1 + radius*x) * side / 2, X: (1 + radius*y) * side / 2})
			radians.Data[i] = complex64(complex(math.Pi*radius*x, math.Pi*radius*y))
		}
		measured := linop.Sampling(samples).Forward(full)
		ts.OK(t, scanio.Write(name+".npy", &kspace.Scan{Coils: 4, Height: shots, Width: length, Data: measured.Data}))
		ts.OK(t, scanio.Write("radians.npy", radians))
		says(t, "recon "+name+".npy out.npy", 1, "--traj")
		says(t, "recon "+name+".npy out.npy --method kgr-joint --traj radians.npy", 1, "radians")
		if printed := says(t, "recon "+name+".npy out.npy --method kgr-joint --traj radians.npy --size 48x48", 0, ""); strings.Contains(printed, "warning") {
			t.Error(printed)
		}
		if got := scantest.PSNR(full, read("out.npy")); got < 25 {
			t.Errorf("%s in radians scores %.1f dB", name, got)
		}
		says(t, "recon "+name+".npy out.npy --method kgr-joint --traj radians.npy --size 24x24", 0, "(--size HxW) is as large as the object")
	}
}

func TestAMaskIsLaidAsTheScanLies(t *testing.T) {
	full, scan := workspace(t)
	cornered := func(s *kspace.Scan) *kspace.Scan {
		return &kspace.Scan{Coils: s.Coils, Height: s.Height, Width: s.Width, Data: toCorner(s.Data, s.Height, s.Width)}
	}
	ts.OK(t, scanio.Write("full-corner.npy", cornered(full)))
	ts.OK(t, scanio.Write("scan-corner.npy", cornered(scan)))
	corner := &kspace.Mask{Height: 50, Width: 44, On: toCorner(scan.Mask.On, 50, 44)}
	ts.OK(t, scanio.WriteMask("mask-corner.npy", corner))
	ts.OK(t, scanio.WriteMask("mask.png", scan.Mask))
	var table strings.Builder
	for i, on := range scan.Mask.On {
		table.WriteString(map[bool]string{true: "1", false: "0"}[on] + map[bool]string{true: ";\r\n", false: ";"}[i%44 == 43])
	}
	ts.OK(t, os.WriteFile("mask.csv", []byte("\ufeff"+table.String()+";;\r\n"), 0o666))
	for _, file := range []string{"full.npy", "full-corner.npy", "scan-corner.npy"} {
		for _, mask := range []string{"mask.npy", "mask-corner.npy", "mask.png", "mask.csv"} {
			if succeed(t, "recon "+file+" out.npy --method zero-fill --mask "+mask); !slices.Equal(read("out.npy").Data, scan.Data) {
				t.Errorf("%s under %s is another scan", file, mask)
			}
		}
	}
	for dir, mask := range map[string]*kspace.Mask{"middle": scan.Mask, "corner": corner} {
		ts.OK(t, os.Mkdir(dir, 0o777))
		ts.OK(t, scanio.WriteMask(dir+"/full_poisson3.npy", mask))
	}
	if a, b := compared(t, "full.npy --mask-dir middle"), compared(t, "full.npy --mask-dir corner"); !slices.Equal(a, b) {
		t.Errorf("a study scores %v, and %v with the mask at the corner", a, b)
	}
}

func toCorner[T any](data []T, h, w int) []T {
	out := make([]T, len(data))
	for i := range out {
		out[i] = data[i-i%(h*w)+(i/w+h/2)%h*w+(i+w/2)%w]
	}
	return out
}

// compared returns the PSNR of each case of a study of zero-filling.
func compared(t *testing.T, args string) (scores []string) {
	out := t.TempDir()
	succeed(t, "compare --methods zero-fill --masks poisson3 --out "+out+" "+args)
	rows := strings.Split(strings.TrimSpace(snapshot(out)["cases.csv"]), "\n")
	column := slices.Index(strings.Split(strings.ToLower(rows[0]), ","), "psnr")
	for _, row := range rows[1:] {
		scores = append(scores, strings.Split(row, ",")[column])
	}
	return scores
}

func TestAStudyTakesScansAsTheyCome(t *testing.T) {
	full, _ := workspace(t)
	ts.OK(t, scanio.Write("shutter.npy", keeping(full, func(at image.Point) bool { return math.Hypot(float64(at.Y-25)/25, float64(at.X-22)/22) < 1 })))
	w := ts.Must(scanio.Create("volume.cfl", scanio.Layout{Slices: 3, Coils: 4, Height: 50, Width: 44}))
	ts.OK(t, w.Put(1, full))
	ts.OK(t, w.Put(2, full))
	ts.OK(t, w.Commit())
	for args, cases := range map[string]int{"full.npy ./full.npy": 1, "shutter.npy": 1, "volume.cfl --slices 0-2": 2} {
		if got := compared(t, args); len(got) != cases {
			t.Errorf("%s gives the cases %v", args, got)
		}
	}
	says(t, "compare volume.cfl --slices 0-2 --methods zero-fill --out v", 0, "empty")
	ts.OK(t, scanio.Write("t\u00eate.npy", full))
	ts.OK(t, os.WriteFile("peers.csv", []byte("scan,mask,method,psnr,ssim,nmse\nte\u0302te,poisson3,theirs,33.25,0.9,0.01\n"), 0o666))
	says(t, "compare t\u00eate.npy --methods zero-fill --masks poisson3 --peers peers.csv --out p", 0, "33.25")
}

func TestARealScanWithoutACentre(t *testing.T) {
	ts.Long(t)
	scan, reference, out := ts.Shared(t, "prospective", "kdata.mat"), ts.Shared(t, "prospective", "refscan.mat"), t.TempDir()+"/out.npy"
	says(t, "recon "+scan+" "+out+" --method kgr-joint", 0, "--calibration")
	says(t, "recon "+ts.Shared(t, "noncartesian", "radial_cardiac_25_projections.mat")+" "+out+" --var rawdata", 1, "--traj")
	var images []*kspace.Scan
	for _, method := range []string{"kgr-joint", "grappa"} {
		succeed(t, "recon "+scan+" "+out+" --calibration "+reference+" --method "+method)
		images = append(images, read(out))
	}
	if got := scantest.PSNR(images[0], images[1]); got < 35 {
		t.Errorf("the maps' image and the kernel's agree to %.1f dB", got)
	}
}
