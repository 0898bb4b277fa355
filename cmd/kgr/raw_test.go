package main

import (
	"slices"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
)

func TestEveryAcquisitionIsUsedLeftOutOrNamed(t *testing.T) {
	scannerFiles(t, "testdata/acquisitions.py")
	plain, other := read("plain.npy"), read("other.npy")
	for _, c := range []struct {
		file, words string
		want        []*kspace.Scan
	}{
		{"tenth.h5", `took "dataset_10"`, nil},
		{"tenth.h5 --var dataset_2", "1 slice", []*kspace.Scan{other}},
		{"tenth.h5 --var /dataset_2/data", "1 slice", []*kspace.Scan{other}},
		{"noise-last.h5", `took "scan"`, nil},
		{"gain.h5", "are data", nil},
		{"all-gain.h5", "are data", nil},
		{"correction.h5", "no part of an image: surface-coil", nil},
		{"before.h5", "1 slice", nil},
		{"around.h5", "1 slice", nil},
		{"opposite.h5", "aligned in phase", nil},
		{"on-the-grid.h5", "1 slice", nil},
		{"user-0.h5", "user 0 tells 2 images", []*kspace.Scan{plain, other}},
		{"user-7.h5", "user 7 tells 2 images", []*kspace.Scan{plain, other}},
		{"own-flag.h5", "warning: 42 lines carry flag 59", nil},
		{"encodings.h5", "warning: 20 imaging lines belong to another encoding", nil},
	} {
		if c.want == nil {
			c.want = []*kspace.Scan{plain}
		}
		said := says(t, "convert "+c.file+" out.npy", 0, c.words)
		near := func(a, b *kspace.Scan) bool { return ts.Distance(a.Data, b.Data) < 1e-6 }
		if !slices.EqualFunc(slicesOf("out.npy", ""), c.want, near) || strings.Contains(said, "warning") != strings.Contains(c.words, "warning") {
			t.Errorf("%s gives other samples, or says\n%s", c.file, said)
		}
	}
	says(t, "info spokes.h5", 0, "radial, 42 spokes")
	says(t, "info ramps.h5", 0, "non-Cartesian")
	says(t, "info long.h5", 0, "more samples than the header's matrix")
	says(t, "info bandwidth.h5", 0, "noise        1.99")
	for _, line := range []string{"info stopped.h5", "convert stopped.h5 out.npy", "recon stopped.h5 out.npy"} {
		if said := says(t, line, 0, "centre was never reached"); strings.Contains(said, "fully sampled") {
			t.Errorf("%s says\n%s", line, said)
		}
	}
	for file, words := range map[string]string{
		"compressed.h5": "compressed", "bands.h5": "has reference lines for 0",
		"tenth.h5 --var dataset": `--var with one of ["dataset_2" "dataset_10"]`,
	} {
		says(t, "recon "+file+" out.npy", 1, words)
	}
}

// The phantom lies on its back, so its air bubble, which flattens one side, is at the front.
func TestTheBubbleOfARealPhantomIsAnterior(t *testing.T) {
	scan := ts.Shared(t, "twix", "gre.dat")
	t.Chdir(t.TempDir())
	succeed(t, "convert "+scan+" gre.nii")
	got := ts.Python(t, ".", `
import nibabel, numpy as np
from scipy.ndimage import binary_fill_holes, binary_opening
v = nibabel.load("gre.nii")
image = v.get_fdata()[..., 0]
voxels = np.argwhere(binary_fill_holes(binary_opening(image > 0.3 * np.percentile(image, 99), iterations=3)))
for affine in v.get_sform(), v.get_qform():
    right, front, _ = nibabel.affines.apply_affine(affine, np.pad(voxels, [(0, 0), (0, 1)])).T
    middle = front[right > right.max() - 4].mean()
    print(front.max() - middle < 0.97 * (middle - front.min()))`)
	if got != "True\nTrue\n" {
		t.Errorf("the flat side is at the front: %s", got)
	}
}

func TestRealPulseqFilesAreNotTakenForImages(t *testing.T) {
	echoes, epi := ts.Shared(t, "twix", "pulseq_three_echoes.dat"), ts.Shared(t, "twix", "pulseq_epi.dat")
	t.Chdir(t.TempDir())
	if said := says(t, "recon "+echoes+" out.npy", 0, "warning: the rows do not form one k-space"); strings.Contains(said, "fully") {
		t.Error(said)
	}
	says(t, "recon "+epi+" out.npy", 1, "--traj")
}
