package nifti

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

func TestNibabelReadsAComplexVolume(t *testing.T) {
	dir := t.TempDir()
	file := append(Header(Complex64, [3]int{2, 3, 1}, [3]float64{0.5, 2, 4}), ndfile.Pack([]complex64{1, 2, 3, 4, 5, 6 + 7i})...)
	ts.OK(t, os.WriteFile(filepath.Join(dir, "a.nii"), file, 0o666))
	got := ts.Python(t, dir, "import nibabel; v = nibabel.load('a.nii'); print(v.shape, *v.header.get_zooms(), v.dataobj[1, 2, 0])")
	if strings.TrimSpace(got) != "(2, 3, 1) 0.5 2.0 4.0 (6+7j)" {
		t.Errorf("nibabel reads %s", got)
	}
}
