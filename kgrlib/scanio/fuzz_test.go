package scanio

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/guard"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio/internal/hdf5"
	"example.com/kgr/kgrlib/scanio/internal/npy"
)

func sample(f *testing.F, name string) []byte {
	path := filepath.Join(f.TempDir(), name)
	if err := Write(path, scantest.Noise(2, 5, 4, 1)); err != nil {
		f.Fatal(err)
	}
	return ts.Must(os.ReadFile(path))
}

// fuzz reads each input in every way. Either it gives sound slices, or an error that names it.
func fuzz(f *testing.F, name string, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	path := filepath.Join(f.TempDir(), name)
	if filepath.Ext(name) == ".hdr" {
		_ = os.WriteFile(guard.Parts(path)[0], sample(f, "a.cfl"), 0o666)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		_ = os.WriteFile(path, content, 0o666)
		named := func(err error) bool {
			if err != nil && !strings.HasPrefix(err.Error(), path) {
				t.Errorf("the error does not name the file: %v", err)
			}
			return err != nil
		}
		if file, err := Open(path, Options{}); !named(err) {
			if s, err := file.Slice(file.Slices - 1); !named(err) && (s.Check() != nil || s.Height != file.Height) {
				t.Errorf("a bad slice: %v", s)
			}
			_ = file.Close()
		}
		if filepath.Ext(name) != ".h5" { // each call would start another helper
			_, errMask := ReadMask(path, "", 5, 4)
			_, errSamples := ReadSamples(path, path, Options{}, 8, 8)
			named(errMask)
			named(errSamples)
		}
	})
}

func FuzzNPY(f *testing.F) {
	fuzz(f, "a.npy", sample(f, "a.npy"), append(npy.Header(">i2", []int{2, 5, 4, 2}), bytes.Repeat([]byte{1}, 160)...))
}

func FuzzCFL(f *testing.F) {
	fuzz(f, "a.hdr", sample(f, "a.hdr"), []byte("# Dimensions\r\n2 2 5 2\r\n# Command\r\nx\r\n"))
}

func FuzzNPZ(f *testing.F) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for name, method := range map[string]uint16{"kspace.npy": zip.Deflate, "other.npy": zip.Store} {
		_, _ = ts.Must(w.CreateHeader(&zip.FileHeader{Name: name, Method: method})).Write(sample(f, "a.npy"))
	}
	_ = w.Close()
	fuzz(f, "a.npz", archive.Bytes())
}

func FuzzMAT(f *testing.F) {
	plain, packed := sample(f, "a.mat"), &bytes.Buffer{}
	w := zlib.NewWriter(packed)
	_, _ = w.Write(plain[128:])
	_ = w.Close()
	tag := binary.LittleEndian.AppendUint64(bytes.Clone(plain[:128]), 15|uint64(packed.Len())<<32)
	fuzz(f, "a.mat", plain, append(tag, packed.Bytes()...), ts.Must(os.ReadFile("testdata/struct.mat")))
}

func FuzzHDF5(f *testing.F) {
	needHDF5(f)
	fuzz(f, "a.h5", append(hdf5.Header("kspace", []int{1, 5, 4, 4}), bytes.Repeat([]byte{63}, 320)...), ts.Must(os.ReadFile("testdata/ismrmrd.h5")))
}
