package scanio

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/npy"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// someMaps returns random maps whose second set is orthogonal to the first.
func someMaps(sets, coils, height, width int, seed uint64) *kspace.Maps {
	m := kspace.NewMaps(sets, coils, height, width)
	copy(m.Data, ts.Random(coils*height*width, seed))
	for i := 0; sets == 2 && coils > 1 && i < height*width; i++ {
		a, b := m.Coil(0, 0)[i], m.Coil(0, 1)[i]
		m.Coil(1, 0)[i], m.Coil(1, 1)[i] = complex(-real(b), imag(b)), complex(real(a), -imag(a))
	}
	return m
}

func TestAnyMapsSurviveEveryFormat(t *testing.T) {
	rng, dir := rand.New(rand.NewPCG(1, 1)), t.TempDir()
	for round := range 60 {
		l := Layout{Slices: 1 + rng.IntN(3), Coils: 1 + rng.IntN(9), Height: 8 + rng.IntN(3), Width: 8 + rng.IntN(3)}
		sets, path := 1+rng.IntN(2), filepath.Join(dir, "m"+[]string{".npy", ".cfl", ".mat"}[round%3])
		l.Sets = sets
		w := ts.Must(Create(path, l))
		for i := range l.Slices {
			ts.OK(t, w.PutMaps(i, someMaps(sets, l.Coils, l.Height, l.Width, uint64(i))))
		}
		ts.OK(t, w.Commit())
		f := ts.Must(OpenMaps(path, l.Coils, l.Height, l.Width))
		got, want := ts.Must(f.Slice(f.Slices-1)), someMaps(sets, l.Coils, l.Height, l.Width, uint64(l.Slices-1))
		if f.Slices != l.Slices || got.String() != want.String() || !slices.Equal(got.Data, want.Data) {
			t.Errorf("%s with %d sets and %+v reads as %d slices of %v", path, sets, l, f.Slices, got)
		}
		ts.OK(t, f.Close())
	}
}

func TestMapsAsOtherToolsSaveThem(t *testing.T) {
	dir, want, scan := t.TempDir(), someMaps(1, 3, 10, 12, 1), kspace.New(3, 10, 12)
	ts.OK(t, Write(filepath.Join(dir, "own.npy"), want))
	ts.Python(t, dir, `
import numpy as np, scipy.io
m = np.load("own.npy")[0]
np.save("sigpy.npy", m.astype("c16"))
np.save("last.npy", np.asfortranarray(m.transpose(1, 2, 0)))
scipy.io.savemat("both.mat", {"kspace": m.transpose(1, 2, 0) * 2, "sens": m.transpose(1, 2, 0)})
np.save("two-slices.npy", np.stack([m, 1j * m]))
np.save("turned.npy", m.transpose(0, 2, 1))
np.save("real.npy", abs(m))
np.save("nan.npy", m * np.nan)
np.save("many.npy", np.stack([m] * 3)[None])`)
	for _, name := range []string{"sigpy.npy", "last.npy", "both.mat"} {
		if got := ts.Must(ReadMaps(filepath.Join(dir, name), scan)); !slices.Equal(got.Data, want.Data) {
			t.Errorf("%s differs", name)
		}
	}
	for name, cause := range map[string]string{
		"two-slices.npy": "holds the maps of 2 slices", "turned.npy": "its shape (3, 12, 10) is not that of maps",
		"real.npy": "holds real numbers", "nan.npy": "the maps hold NaN", "many.npy": "holds 3 sets",
	} {
		ts.Fails(t, ts.Err(ReadMaps(filepath.Join(dir, name), scan)), name+": "+cause)
	}
}

func TestOtherToolsReadAComplexImage(t *testing.T) {
	dir, image := t.TempDir(), &kspace.ComplexImage{Sets: 2, Height: 3, Width: 5, Data: make([]complex64, 30)}
	image.Data[1*5+3] = 2 - 7i
	for _, name := range []string{"a.npy", "a.mat", "a.nii.gz", "a.cfl"} {
		ts.OK(t, Write(filepath.Join(dir, name), image))
	}
	ts.Python(t, dir, `
import numpy as np, nibabel, scipy.io
want = np.zeros((3, 5), "c8")
want[1, 3] = 2 - 7j
bart = np.fromfile("a.cfl", "c8").reshape([int(n) for n in open("a.hdr").readlines()[1].split()], order="F").squeeze()
for got in np.load("a.npy"), scipy.io.loadmat("a.mat")["image"], np.asarray(nibabel.load("a.nii.gz").dataobj)[..., 0], bart:
    assert got.dtype == want.dtype and np.array_equal(got, want), got`)
	if err := Write(filepath.Join(dir, "a.png"), image); !errors.Is(err, ndfile.ErrUnsupported) {
		t.Errorf("a picture: %v", err)
	}
}

func FuzzMaps(f *testing.F) {
	f.Add(append(npy.Header("<c8", []int{2, 2, 3, 4}), readouts.BytesOf(someMaps(2, 2, 3, 4, 1).Data)...))
	f.Add(append(npy.Header("<c8", []int{3, 4, 2}), readouts.BytesOf(ts.Random(24, 1))...))
	f.Add(npy.Header("<c8", []int{0, 2, 3, 4}))
	path, scan := filepath.Join(f.TempDir(), "m.npy"), kspace.New(2, 3, 4)
	f.Fuzz(func(t *testing.T, content []byte) {
		ts.OK(t, os.WriteFile(path, content, 0o666))
		if m, err := ReadMaps(path, scan); err == nil && (m.Check() != nil || m.Coils != 2 || m.Height != 3 || m.Width != 4) {
			t.Errorf("read as %v", m)
		}
	})
}

func ExampleOpen() {
	dir, _ := os.MkdirTemp("", "kgr")
	defer os.RemoveAll(dir)
	full, _ := scantest.Head(4, 48, 40, 2)
	_ = Write(filepath.Join(dir, "head.cfl"), full)

	f, _ := Open(filepath.Join(dir, "head"), Options{})
	defer f.Close()
	acquisition, _ := f.Acquisition()
	scan, _ := acquisition.At(kspace.Index{Slice: 0, Frame: 0})
	fmt.Println(f.Format, scan)
	// Output: BART 4 coils, 48×40
}
