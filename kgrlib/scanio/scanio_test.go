package scanio

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/mat"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"example.com/kgr/kgrlib/scanio/internal/npy"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
	"pgregory.net/rapid"
)

func TestRoundTripsAndCutOffFiles(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		side := func(lo, hi int) int { return rapid.IntRange(lo, hi).Draw(t, "side") }
		want := scantest.Noise(side(2, 5), side(2, 19), side(2, 19), rapid.Uint64().Draw(t, "seed"))
		for ext, axes := range map[string]string{".npy": "coil,ky,kx", ".cfl": "", ".mat": "ky,kx,coil"} {
			path, o := filepath.Join(dir, "scan"+ext), Options{Axes: axes, Domain: "kspace"}
			if err := Write(path, want); err != nil {
				t.Fatal(err)
			}
			if got, err := Read(path, o); err != nil || got.String() != want.String() || !slices.Equal(got.Data, want.Data) {
				t.Fatalf("%s: %v, %v", ext, got, err)
			}
			size := ts.Must(os.Stat(path)).Size()
			_ = os.Truncate(path, (size-8)*int64(rapid.IntRange(0, 99).Draw(t, "cut"))/100)
			if _, err := Read(path, o); !errors.Is(err, ErrMalformed) && !errors.Is(err, ndfile.ErrUnsupported) {
				t.Fatalf("%s cut off: %v", ext, err)
			}
		}
	})
}

func TestAnyAxisOrder(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.npy")
	rapid.Check(t, func(t *rapid.T) {
		labels := rapid.Permutation([]string{"slice", "coil", "ky", "kx"}).Draw(t, "axes")
		sides, digits := map[string]int{"slice": 2, "coil": 3, "ky": 4, "kx": 5}, map[string]int{"slice": 1000, "coil": 100, "ky": 10, "kx": 1}
		shape, values := make([]int, 4), make([]complex64, 120)
		for i := range values {
			for axis, rest := 3, i; axis >= 0; axis-- {
				shape[axis] = sides[labels[axis]]
				values[i] += complex(float32(rest%shape[axis]*digits[labels[axis]]), 0)
				rest /= shape[axis]
			}
		}
		_ = os.WriteFile(path, append(npy.Header("<c8", shape), readouts.BytesOf(values)...), 0o666)
		f := ts.Must(Open(path, Options{Axes: labels[0] + "," + labels[1] + "," + labels[2] + "," + labels[3], Domain: "kspace"}))
		defer f.Close()
		for i, z := range ts.Must(f.Slice(1)).Data {
			if want := 1000 + i/20*100 + i/5%4*10 + i%5; real(z) != float32(want) {
				t.Fatalf("sample %d is %v, want %d", i, z, want)
			}
		}
	})
}

func TestALyingHeaderAllocatesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	frame := ts.Must(mat.Frame("k", []int{4000, 4000, 8}, true))
	for name, content := range map[string][]byte{
		"a.npy": npy.Header("<c8", []int{32, 4000, 4000}), "b.npy": npy.Header("<c8", []int{1 << 40, 1 << 40}), "c.mat": frame[0],
		"d.hdr": cfl.Header([]int{4000, 4000, 4000, 32}), "d.cfl": make([]byte, 64),
	} {
		_ = os.WriteFile(name, content, 0o666)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for _, name := range []string{"a.npy", "b.npy", "c.mat", "d"} {
		if _, err := Open(name, Options{}); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 1<<20 {
		t.Errorf("%d bytes were allocated", after.TotalAlloc-before.TotalAlloc)
	}
}
