package lab

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/scanio"
	"gonum.org/v1/gonum/stat"
)

// fields are those of nb.Input that a user sets, as Go.
type fields map[string]string

func sharedFile(t *testing.T, name string) string { return strconv.Quote(ts.Shared(t, name)) }

// runOn runs a notebook with some fields of its first cell changed.
// With KGR_SCREENSHOTS set to a folder, it leaves the notebook there.
func runOn(t *testing.T, l *Lab, name string, set fields) (*Notebook, error) {
	_, n := committed(name)
	source := Text(n.Cells[1].Source)
	for field, value := range set {
		source = regexp.MustCompile(`(?m)^\t`+field+`:.*\n`).ReplaceAllString(source, "")
		source = strings.Replace(source, "nb.Input{\n", fmt.Sprintf("nb.Input{\n\t%s: %s,\n", field, value), 1)
	}
	n.Cells[1].Source = source
	path := filepath.Join(l.Dir, name)
	ts.OK(t, os.WriteFile(path, ts.Must(n.JSON()), 0o666))
	ran, err := l.Execute(t.Context(), path)
	if dir := os.Getenv("KGR_SCREENSHOTS"); dir != "" && ran != nil {
		ts.OK(t, os.WriteFile(filepath.Join(dir, filepath.Base(t.Name())+".ipynb"), ts.Must(ran.JSON()), 0o666))
	}
	return ran, err
}

// mustRunOn is runOn for a file that must work, with some words among the outputs.
func mustRunOn(t *testing.T, l *Lab, name string, set fields, words ...string) *Notebook {
	t.Helper()
	n, err := runOn(t, l, name, set)
	ts.OK(t, err)
	said := ""
	for _, c := range n.Cells {
		said += c.Said()
	}
	for _, wanted := range words {
		if !strings.Contains(said, wanted) {
			t.Errorf("it does not say %q:\n%s", wanted, said)
		}
	}
	if strings.Contains(said, "NaN") {
		t.Errorf("it says NaN:\n%s", said)
	}
	return n
}

func between(t *testing.T, what string, value, least, most float64) {
	t.Helper()
	if t.Logf("%s: %.3g", what, value); !(value >= least && value <= most) {
		t.Errorf("%s should be from %g to %g", what, least, most)
	}
}

func psnr(reference, img *kspace.Image) float64 {
	return ts.Must(metrics.CompareImages(reference, img)).PSNR
}

func readShared(t *testing.T, name string) *kspace.Scan {
	return ts.Must(scanio.Read(ts.Shared(t, name), scanio.Options{}))
}

func norm(img *kspace.Image) (sum float64) {
	for _, p := range img.Pix {
		sum += float64(p) * float64(p)
	}
	return math.Sqrt(sum)
}

func median(values []float64) float64 {
	return stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(values)), nil)
}

func TestOwnScanInNotebook8(t *testing.T) {
	const name = "08_your_scan.ipynb"
	l := prepared(t)
	t.Run("full with a mask", func(t *testing.T) {
		n := mustRunOn(t, l, name,
			fields{"Path": sharedFile(t, "full/brain8.npy"), "MaskFile": sharedFile(t, "masks/brain8_poisson6.npy")})
		full := readShared(t, "full/brain8.npy").RSS()
		const bart = 35.0
		between(t, "the picture's PSNR", psnr(full, n.picture(t, "kgr-joint")), bart, bart+1)
		saved := ts.Must(scanio.Read(filepath.Join(l.Dir, "result.npy"), scanio.Options{}))
		between(t, "the saved one's PSNR", psnr(full, saved.RSS()), bart, bart+1)
	})
	t.Run("raw", func(t *testing.T) {
		const raw = "formats/meas_MID00349_FID09273_SNR_R3.h5"
		n := mustRunOn(t, l, name, fields{"Path": sharedFile(t, raw)}, "ISMRMRD", "held-out samples")
		peer := ts.Must(baseline.GRAPPA(t.Context(), readShared(t, raw), kgrlib.Options{})).KSpace.RSS()
		gain := psnr(peer, n.picture(t, "kgr-joint")) - psnr(peer, n.picture(t, "plain"))
		between(t, "the dB by which it is nearer to GRAPPA's than the plain one is", gain, 15, 40)
	})
	t.Run("radial", func(t *testing.T) {
		const heart = "noncartesian/radial_cardiac_25_projections.mat"
		const o = `scanio.Options{Trajectory: %s, Var: "rawdata", TrajectoryVar: "k", Height: 256, Width: 256}`
		path := ts.Shared(t, heart)
		n := mustRunOn(t, l, name, fields{"Path": sharedFile(t, heart), "Read": fmt.Sprintf(o, sharedFile(t, heart))},
			"25 spokes", "held-out samples")
		samples := ts.Must(scanio.ReadSamples(path, path, scanio.Options{Var: "rawdata", TrajectoryVar: "k"}, 256, 256))
		peer := ts.Must(baseline.L1ESPIRiTSamples(t.Context(), samples, kgrlib.Options{})).KSpace.RSS()
		between(t, "its PSNR against L1-ESPIRiT's", psnr(peer, n.picture(t, "kgr-joint")), 33, 60)
	})
	t.Run("a series without gaps", func(t *testing.T) {
		n := mustRunOn(t, l, name,
			fields{"Path": sharedFile(t, "series/heart8.npy"), "Mask": "sampling.Options{Accel: 1}"},
			"is read as 8 coils", "no band to judge")
		between(t, "its PSNR", psnr(readShared(t, "series/heart8.npy").RSS(), n.picture(t, "kgr-joint")), 60, 200)
	})
}

// logLinear fits T2* to a pixel by a weighted line through its logarithms, which package relax does not do.
func logLinear(frames []*kspace.Image, times []float64, i int) float64 {
	var logs, weights []float64
	for _, frame := range frames {
		value := float64(frame.Pix[i])
		logs, weights = append(logs, math.Log(value)), append(weights, value*value)
	}
	_, slope := stat.LinearRegression(times, logs, weights, false)
	return -1 / slope
}

func TestOwnSeriesInNotebook16(t *testing.T) {
	const name = "16_series.ipynb"
	l := prepared(t)
	t.Run("echoes", func(t *testing.T) {
		file := ts.Must(scanio.Open(ts.Shared(t, "series/heart8.npy"), scanio.Options{Axes: "frame,coil,ky,kx"}))
		defer file.Close()
		var times []float64
		var frames []*kspace.Image
		for i := range file.Slices {
			times, frames = append(times, 1.55+2.27*float64(i)), append(frames, ts.Must(file.Slice(i)).RSS())
		}
		n := mustRunOn(t, l, name, fields{
			"Path": strconv.Quote(file.Path), "MaskFile": sharedFile(t, "series/heart8_rows4.npy"),
			"Times": fmt.Sprintf("%#v", times),
		}, "taken for frame,coil,ky,kx", "times: [1.55 3.82", "the basis explains only")
		whole, together := n.picture(t, "All samples"), n.picture(t, "Together")
		var fromPeer, fromWhole []float64
		for i, time := range whole.Pix {
			if time > 0 && together.Pix[i] > 0 {
				fromPeer = append(fromPeer, math.Abs(float64(time)/logLinear(frames, times, i)-1))
				fromWhole = append(fromWhole, math.Abs(float64(together.Pix[i]/time)-1))
			}
		}
		between(t, "the share of pixels that are mapped", float64(len(fromPeer))/float64(len(whole.Pix)), 0.4, 0.8)
		between(t, "the full map's median gap to a log-linear fit", median(fromPeer), 0, 0.03)
		between(t, "the undersampled map's median gap to the full one", median(fromWhole), 0, 0.12)
	})
	t.Run("radial frames without times", func(t *testing.T) {
		path := sharedFile(t, "noncartesian/radial_cardiac_series.mat")
		const o = `scanio.Options{Trajectory: %s, Var: "testData4D", TrajectoryVar: "testTrajectory3D",
			Height: 144, Width: 144}`
		n := mustRunOn(t, l, name, fields{"Path": path, "Read": fmt.Sprintf(o, path)},
			"7 images", "give their Times", "skipped: it needs the frames' Times")
		between(t, "the PSNR of a lone frame against LLR's",
			psnr(n.picture(t, "llr"), n.picture(t, "kgr-joint-apart")), 22, 60)
	})
}

func TestOwnScanInNotebook17(t *testing.T) {
	const name = "17_error_map.ipynb"
	l := prepared(t)
	t.Run("fold-over", func(t *testing.T) {
		n := mustRunOn(t, l, name, fields{
			"Path": sharedFile(t, "full/abdomen4.npy"), "MaskFile": sharedFile(t, "masks/abdomen4_uniform3.npy"),
		}, "at row 8") // where the back's edge folds to
		full, miss := readShared(t, "full/abdomen4.npy").RSS(), n.picture(t, "True")
		between(t, "the picture's PSNR", psnr(full, n.picture(t, "The result")), 30, 40)
		between(t, "the expected error over the true one", norm(n.picture(t, "Expected error"))/norm(miss), 0.7, 1.4)
		between(t, "the highest g-factor", float64(slices.Max(n.picture(t, "g-factor").Pix)), 1.3, 20)
	})
	t.Run("undersampled", func(t *testing.T) {
		n := mustRunOn(t, l, name, fields{"Path": sharedFile(t, "formats/cartesian_ksp.npy")},
			"skipped: it needs the true image")
		share := norm(n.picture(t, "Expected error")) / norm(n.picture(t, "Image"))
		between(t, "the expected error's share", share, 0.08, 0.2)
	})
}

func TestEachNotebookFrom8OnBeginsWithItsFile(t *testing.T) {
	noFile := regexp.MustCompile(`nb\.Input\{\n\tPath: +""`)
	for _, path := range ts.Must(filepath.Glob(filepath.Join(ts.Root(), "notebooks", "*.ipynb"))) {
		_, n := committed(filepath.Base(path))
		if filepath.Base(path) >= "08" && !noFile.MatchString(Text(n.Cells[1].Source)) {
			t.Errorf("%s begins with %s", filepath.Base(path), n.Cells[1].Source)
		}
	}
}
