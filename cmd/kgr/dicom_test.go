package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
)

// verified returns the files of a series, in which dciodvfy must find no error.
func verified(t *testing.T, dir, class string) []string {
	t.Helper()
	files := ts.Must(filepath.Glob(dir + "/*.dcm"))
	for _, file := range files {
		if said := ts.Run(t, ".", "dciodvfy", file); strings.Contains(said, "Error") || !strings.Contains(said, class) {
			t.Errorf("%s:\n%s", file, said)
		}
	}
	return files
}

// sameVolume looks each of our voxels up, by its place in the patient, in what dcm2niix made of the series.
const sameVolume = `
import glob, sys, nibabel, numpy as np
ours = nibabel.load(sys.argv[1] + ".nii")
theirs = [nibabel.load(path) for path in sorted(glob.glob(sys.argv[1] + "-converted/*.nii"))]
want = ours.get_fdata().reshape(*ours.shape[:3], -1)
volume = np.concatenate([v.get_fdata().reshape(*v.shape[:3], -1) for v in theirs], 3)
at = nibabel.affines.apply_affine(np.linalg.inv(theirs[0].affine) @ ours.affine, np.argwhere(want[..., 0] >= 0))
whole = at.round().astype(int)
assert abs(at - whole).max() < 1e-3 and whole.min() == 0 and volume.size == want.size, (at, volume.shape)
got = volume[tuple(whole.T)].reshape(want.shape)
assert abs(got / got.max() - want / want.max()).max() < 1e-4, sys.argv[1]`

func dicomLiesOnNIfTI(t *testing.T) {
	for name, args := range map[string]string{
		"oblique": "slices.h5 --method gridding", "slab": "stack.h5 --method gridding --slices 1-3",
		"times": "echoes.h5 --method gridding --series", "beats": "golden.h5 --method gridding --spokes-per-frame 32",
		"bands": "two-groups.h5 --method zero-fill", "wide": "large.h5 --method gridding",
		"siemens": "product.dat --traj product-traj.npy --method gridding --series",
	} {
		succeed(t, "recon "+args+" "+name+".nii --dicom "+name)
		verified(t, name, "MRImage")
		ts.OK(t, os.Mkdir(name+"-converted", 0o777))
		ts.Run(t, ".", "dcm2niix", "-o", name+"-converted", name)
		ts.Python(t, ".", sameVolume, name)
	}
	says(t, "convert head.npy head.png --fov 192x168 --dicom unplaced", 0, "secondary captures")
	verified(t, "unplaced", "SCImage")
}

func dicomFolder(t *testing.T) {
	const line = "recon slices.h5 out.npy --method gridding --dicom "
	uids := func() []string {
		return regexp.MustCompile(`2\.25\.\d+`).FindAllString(string(ts.Must(os.ReadFile("series/00001.dcm"))), -1)
	}
	succeed(t, line+"series")
	first := strings.Join(uids(), " ")
	succeed(t, line+"series --slices 0,1")
	kept := 0
	for _, uid := range uids() {
		kept += strings.Count(first, uid)
	}
	if files := verified(t, "series", "MRImage"); len(files) != 2 || kept != 1 { // which is that of KGR itself
		t.Errorf("a second run leaves %v, and keeps %d UIDs", files, kept)
	}
	says(t, "recon plain.h5 other.npy --dicom series", 1, "another input")
	ts.OK(t, os.WriteFile("series/00001.dcm", []byte("annotated"), 0o666))
	says(t, line+"series", 1, "has been changed")
	says(t, line+"head.npy", 1, "is a file")
	says(t, line+"no/such/folder", 1, "create the folder first")
}
