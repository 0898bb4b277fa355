package nifti

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"gonum.org/v1/gonum/spatial/r3"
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

func TestQformAndSformAgreeForAnyOrientation(t *testing.T) {
	dir, rng := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	const count = 40
	for n := range count {
		axis := r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()}
		rotation := r3.NewRotation(7*rng.Float64(), axis)
		if n < 12 { // the plain views, of which some are half turns
			rotation = r3.NewRotation(math.Pi/2*float64(n%4), []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}[n/4])
		}
		var steps [3][3]float64
		for i, side := range []r3.Vec{{X: 0.5}, {Y: 2}, {Z: float64(3 - 7*(n%2)), X: float64(n / (count - 1))}} {
			v := rotation.Rotate(side)
			steps[i] = [3]float64{v.X, v.Y, v.Z}
		}
		header := Header(Float32, [3]int{1, 1, 1}, [3]float64{1, 1, 1})
		Orient(header, [3]float64{10, -20, 30}, steps)
		ts.OK(t, os.WriteFile(filepath.Join(dir, fmt.Sprint(n, ".nii")), append(header, 0, 0, 0, 0), 0o666))
	}
	got := ts.Python(t, dir, `
import nibabel, numpy as np
*square, sheared = (nibabel.load(f"{n}.nii").header for n in range(40))
print(all(h["qform_code"] == h["sform_code"] == 1 and np.allclose(h.get_qform(), h.get_sform(), atol=5e-3) for h in square))
print(sheared["qform_code"], sheared["sform_code"], *square[0].get_qform()[:3, 3])`)
	if got != "True\n0 1 -10.0 20.0 30.0\n" {
		t.Errorf("nibabel reads %s", got)
	}
}

func TestEveryTypeThatNibabelWritesIsRead(t *testing.T) {
	dir := t.TempDir()
	ts.Python(t, dir, `
import nibabel, numpy as np
values = (np.arange(120).reshape(2, 3, 4, 5, order="F") - 20) / 4
for kind in "i1 u1 i2 u2 i4 u4 i8 u8 f4 f8 c8 c16".split():
    for name, order in (("little", "<"), ("big", ">")):
        v = nibabel.Nifti1Image((4 * values + 20).astype(kind), np.eye(4), nibabel.Nifti1Header(endianness=order), dtype=kind)
        v.header.set_slope_inter(0.25, -5)
        nibabel.save(v, f"{kind}-{name}.nii.gz")`)
	paths := ts.Must(filepath.Glob(filepath.Join(dir, "*")))
	for _, path := range paths {
		a := ts.Must(Read(bytes.NewReader(ts.Must(os.ReadFile(path))), true))
		if values, _, _ := a.All(); !slices.Equal(a.Shape, []int{2, 3, 4, 5}) || values[0] != -5 || values[119] != 24.75 || len(paths) != 24 {
			t.Errorf("%s has the shape %v, and runs from %v to %v", filepath.Base(path), a.Shape, values[0], values[119])
		}
	}
}
