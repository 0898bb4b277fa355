package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio"
)

// medians returns that of each image in a file, among the pixels that are not zero.
func medians(path string) (all []float64) {
	for _, img := range ts.Must(scanio.ReadStack(path)).Images {
		fitted := slices.DeleteFunc(slices.Sorted(slices.Values(img.Pix)), func(p float32) bool { return p == 0 })
		all = append(all, float64(fitted[len(fitted)/2]))
	}
	return all
}

func fitOfRawFile(t *testing.T) {
	says(t, "fit t2star echoes.h5 direct.nii --slices 1", 0, "echo times [3 9 20 35] ms")
	for _, format := range []string{"nii", "npy", "cfl", "mat"} {
		succeed(t, "recon echoes.h5 frames.npy --series --method gridding --image images."+format)
		succeed(t, "fit t2star images."+format+" map-"+format+".nii --times echoes.h5")
		near := func(a, b float64) bool { return math.Abs(a/b-1) < 0.02 }
		got := append(medians("map-"+format+".nii"), medians("direct.nii")...)
		if !slices.EqualFunc(got, []float64{20, 40, 40}, near) {
			t.Errorf("from .%s the times are %v", format, got)
		}
	}
	succeed(t, "fit t2 images.nii second.nii --times 3,9,20,35 --slices 1")
	ts.Python(t, ".", `
import nibabel, numpy as np
names = "images", "map-nii", "second", "direct"
series, both, second, direct = (nibabel.load(name + ".nii").affine for name in names)
assert np.allclose(both, series, atol=1e-4) and np.allclose(second[:, 3], series @ [0, 0, 1, 1], atol=1e-4)
assert np.allclose(direct[:, [0, 1, 3]], second[:, [0, 1, 3]], atol=1e-4)`)
	for args, words := range map[string]string{
		"t2star images.nii":                 "give --times",
		"t2star frames.npy":                 "give them in milliseconds with --times",
		"t1 echoes.h5":                      "each frame's inversion time",
		"t2star images.nii --times 3,9,20":  "3 times for 4 frames",
		"t2star echoes.h5 --times 3,9":      "2 times for 4 frames",
		"t2star images.nii --times 3,3,3,3": "needs 2 different times",
		"t2 images.nii --times 35,20,9,3":   "check the model",
		"t2 plain.h5 --times 1,2":           "has no frames",
	} {
		says(t, "fit "+args+" refused.nii", 1, words)
	}
	says(t, "fit t2 images.nii images.nii --times 3,9,20,35", 1, "would overwrite the input")
	says(t, "fit t2 images.nii refused.nii --times 3ms", 2, "not a list of numbers")
}

func TestTheFitOfARealHeartAgreesWithSciPy(t *testing.T) {
	heart := ts.Shared(t, "series", "heart8.npy")
	t.Chdir(t.TempDir())
	const times = "1.55,3.82,6.09,8.36,10.63,12.9,15.17,17.44"
	succeed(t, "fit t2star "+heart+" time.npy --error-map error.npy --times "+times)
	t.Log(strings.TrimSpace(ts.Python(t, ".", `
import sys, numpy as np
from scipy.optimize import curve_fit
t, time, error = np.array(sys.argv[2].split(","), float), np.load("time.npy"), np.load("error.npy")
frames = abs(np.fft.fftshift(np.fft.ifft2(np.load(sys.argv[1])[:, 0], norm="ortho"), (1, 2))).astype(float)
misses = []
for y, x in np.argwhere(frames[0] > 0.1 * frames.max())[::31]:
    found, cov = curve_fit(lambda t, a, T: a * np.exp(-t / T), t, frames[:, y, x], (frames[0, y, x], 20), maxfev=9999)
    misses.append([abs(time[y, x] / found[1] - 1), abs(error[y, x] / cov[1, 1] ** 0.5 - 1)])
print(len(misses), "pixels; the time and its error differ in the median by", np.median(misses, 0))
assert (np.percentile(misses, 90, 0) < 0.01).all()`, heart, times)))
}
