package hdf5

import (
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"example.com/kgr/internal/home"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

func written(t *testing.T) (path string, size int64) {
	path = filepath.Join(t.TempDir(), "a.h5")
	file := append(Header("counts", []int{2, 3}), ndfile.Pack([]float32{0, 1, 2, 3, 4, 5})...)
	ts.OK(t, os.WriteFile(path, file, 0o666))
	return path, int64(len(file))
}

func TestTheLibraryReadsOurFileForManyCallersAtOnce(t *testing.T) {
	ts.Need(t, "libhdf5", ts.Err(home.HDF5()))
	f := ts.Must(Open(written(t)))
	defer func() { ts.OK(t, f.Close()) }()
	a := f.Arrays(false)[0]
	var callers sync.WaitGroup
	for i := range 6 {
		callers.Go(func() {
			if values, _, err := a.Read([]int{i / 3, i % 3}, []int{1, 1}); err != nil || values[0] != complex(float32(i), 0) || a.Name != "counts" {
				t.Errorf("element %d of %q is %v: %v", i, a.Name, values, err)
			}
		})
	}
	callers.Wait()
}

func TestALibraryThatDoesNotLoadIsTyped(t *testing.T) {
	path, size := written(t)
	t.Setenv("KGR_HDF5", path)
	if _, err := Open(path, size); !errors.Is(err, home.ErrNoHDF5) {
		t.Errorf("got %v", err)
	}
}
