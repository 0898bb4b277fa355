package nb

import (
	"os"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

func TestSaveKeepsTheVoxelSizeAndSparesTheInput(t *testing.T) {
	t.Chdir(t.TempDir())
	save := func(path string, file *scanio.File, slice int, result *kspace.Scan) error {
		in := Input{Path: file.Path, MaskFile: "mask.npy"}
		return (&Data{Input: in, File: file, Numbers: []int{slice}}).save(path, []*kspace.Scan{result})
	}
	full, _ := scantest.Head(2, 24, 20, 2)
	ts.OK(t, scanio.Write("scan.cfl", full))
	ts.OK(t, os.Symlink("scan.cfl", "link.cfl"))
	ts.OK(t, scanio.WriteMask("mask.npy", full.Measured()))
	file := ts.Must(scanio.Open("scan.cfl", scanio.Options{}))
	defer file.Close()
	for _, path := range []string{"scan.cfl", "./scan.hdr", "link.cfl", "mask.npy"} {
		ts.Fails(t, save(path, file, 0, full), "would overwrite")
	}
	ts.Fails(t, save("out.npy", file, 1, full), "has no slice 1")

	ts.Run(t, ".", "ismrmrd_generate_cartesian_shepp_logan", "-m", "60", "-c", "2", "-o", "raw.h5")
	raw := ts.Must(scanio.Open("raw.h5", scanio.Options{}))
	defer raw.Close()
	ts.OK(t, save("out.nii", raw, 0, ts.Must(raw.Slice(0))))
	ts.Python(t, ".", `import nibabel; sides = nibabel.load("out.nii").header.get_zooms(); assert sides[:2] == (5, 5), sides`)
}
