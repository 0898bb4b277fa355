package scanio

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	"example.com/kgr/internal/home"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
)

func needHDF5(t testing.TB) {
	_, err := home.HDF5()
	ts.Need(t, "libhdf5", err)
}

// twin saves a scan of odd height, as twin.npy and twin.cfl, in a folder whose name has a space and an accent.
func twin(t *testing.T) (s *kspace.Scan, dir string) {
	s, _ = scantest.Head(4, 45, 38, 2)
	dir = filepath.Join(t.TempDir(), "données brutes")
	if err := errors.Join(os.Mkdir(dir, 0o777), Write(dir+"/twin.npy", s), Write(dir+"/twin.cfl", s)); err != nil {
		t.Fatal(err)
	}
	return s, dir
}

// same checks the middle slice of a file.
func same(t *testing.T, path string, o Options, want *kspace.Scan, tolerance float64) *File {
	t.Helper()
	f, err := Open(path, o)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if got := ts.Must(f.Slice(f.Slices / 2)); got.String() != want.String() || ts.Distance(got.Data, want.Data) > tolerance {
		t.Errorf("%s: read %v, off by %g", filepath.Base(path), got, ts.Distance(got.Data, want.Data))
	}
	return f
}

func refused(t *testing.T, path string, o Options, want string) {
	t.Helper()
	if _, err := Read(path, o); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), path) {
		t.Errorf("%s: got %v, want %q", filepath.Base(path), err, want)
	}
}

func TestFilesFromPython(t *testing.T) {
	needHDF5(t)
	want, dir := twin(t)
	ts.Python(t, dir, string(ts.Must(os.ReadFile("testdata/write.py"))))
	t.Chdir(dir)
	for name := range strings.FieldsSeq(`c16-big-endian.npy fortran.npy coils-last.npy coils-middle.npy singleton.npy parts.npy corner.npy
		plain.npz packed.npz plain.mat packed.mat struct.mat v73.mat plain.h5 m4raw.h5 calgary.h5`) {
		same(t, name, Options{}, want, 0)
	}
	if f := same(t, "fastmri.h5", Options{}, want, 1e-6); f.Voxel != [3]float64{2, 3, 5} || f.Slices != 3 {
		t.Errorf("fastMRI: %d slices of %v mm", f.Slices, f.Voxel)
	}
	same(t, "images.npy", Options{Domain: "image"}, want, 1e-6)
	same(t, "two.npz", Options{Var: "a"}, want, 0)
	same(t, "stack.npy", Options{Axes: "slice,coil,ky,kx"}, want, 0)
	same(t, "volume.npy", Options{Axes: "coil,readout,ky,kx"}, want, 1e-6)
	for name, want := range map[string]string{
		"images.npy": `Domain = "image"`, "two.npz": `the option Var with one of "a" (4, 45, 38)`, "stack.npy": "(3, 4, 45, 38) leaves doubt about the axes; pass the option Axes",
		"liar.h5": "claims the shape", "mask-column.npy": "real numbers",
	} {
		refused(t, name, Options{}, want)
	}
	for _, name := range []string{"mask-rows.npy", "mask-column.npy", "mask-transposed.npy", "mask-coils.npy", "mask.mat"} {
		for i, on := range ts.Must(ReadMask(name, "", 45, 38)).On {
			if on != (i/38%3 == 0) {
				t.Fatalf("%s: position %d is wrong", name, i)
			}
		}
	}
	if _, err := ReadMask("mask-rows.npy", "", 45, 45); err == nil || !strings.Contains(err.Error(), "both rows and columns") {
		t.Errorf("a 1-D mask on a square scan: %v", err)
	}
}

func TestFilesFromOctaveAndBART(t *testing.T) {
	needHDF5(t)
	want, dir := twin(t)
	ts.Run(t, dir, "octave", "--no-gui", "--eval", `v = fread(fopen("twin.cfl"), Inf, "single"); k = reshape(complex(v(1:2:end), v(2:2:end)), 45, 38, 4);
		flags = int8([1 2]); save -v6 v6.mat k flags; k = single(k); save -v7 v7.mat k flags`)
	ts.Run(t, dir, "sh", "-ec", `bart copy twin copy; bart reshape 7 1 45 38 twin yz; bart scale 2 twin other; bart join 13 other twin other slices
		bart join 0 yz yz yz hybrid; bart fft -u 1 hybrid volume; sed 's/$/\r/' copy.hdr > crlf.hdr; cp copy.cfl crlf.cfl`)
	for _, name := range []string{"v6.mat", "v7.mat", "copy", "copy.hdr", "yz.cfl", "slices.cfl", "volume.cfl", "crlf.cfl"} {
		same(t, filepath.Join(dir, name), Options{}, want, 1e-6)
	}
}

func TestFilesFromISMRMRDsGenerator(t *testing.T) {
	needHDF5(t)
	dir := t.TempDir()
	ts.Run(t, dir, "ismrmrd_generate_cartesian_shepp_logan", "-m", "64", "-c", "4", "-a", "2", "-w", "16", "-C", "-n", "0.01", "-o", "scan.h5")
	ts.Python(t, dir, `import h5py, numpy as np
k = np.zeros((4, 64, 128), "c8")
for a in h5py.File("scan.h5")["dataset/data"][:]:
    if not int(a["head"]["flags"]) >> 18 & 1 and a["head"]["idx"]["repetition"] == 1:
        k[:, a["head"]["idx"]["kspace_encode_step_1"]] = a["data"].view("c8").reshape(4, -1)
x = np.fft.fftshift(np.fft.ifft(np.fft.ifftshift(k, 2), norm="ortho"), 2)[..., 32:96]
np.save("twin.npy", np.fft.fftshift(np.fft.fft(np.fft.ifftshift(x, 2), norm="ortho"), 2))`)
	want := ts.Must(Read(dir+"/twin.npy", Options{}))
	same(t, dir+"/scan.h5", Options{}, want, 1e-6)
	f := ts.Must(Open(dir+"/scan.h5", Options{}))
	defer f.Close()
	got := ts.Must(f.Slice(1))
	if d := ts.Must(Describe(got)); !slices.Equal(got.Measured().On, want.Measured().On) || !d.NoiseScan || d.Noise < 0.01 || d.Noise > 0.02 || d.Pattern != "uniform rows, stride 2" {
		t.Errorf("%+v", d)
	}
}

func TestOthersReadOurs(t *testing.T) {
	s, dir := twin(t)
	for _, name := range []string{"k.npy", "k.mat", "k.cfl", "i.npy", "i.mat", "i.nii", "i.nii.gz", "i.h5"} {
		w := ts.Must(Create(filepath.Join(dir, name), Layout{Slices: 3, Coils: 4, Height: 45, Width: 38, Image: name[0] == 'i', Voxel: [3]float64{1, 2, 3}}))
		if err := errors.Join(w.Put(2, s.Scaled(3)), w.Put(0, s), w.Put(1, s.Scaled(2)), w.Commit()); err != nil {
			t.Fatal(err)
		}
	}
	ts.Run(t, dir, "sh", "-ec", "bart slice 13 0 k first; bart nrmse -t 0.0000001 twin first; bart fft -iu 3 k coils; bart rss 8 coils rss")
	if out := ts.Python(t, dir, `import h5py, nibabel, numpy as np, scipy.io
k = np.load("twin.npy") * np.float32([1, 2, 3])[:, None, None, None]
image = np.fromfile("rss.cfl", "c8").reshape(3, 38, 45).transpose(0, 2, 1).real
for name, got, want in [
    ("k.npy", np.load("k.npy"), k), ("k.mat", scipy.io.loadmat("k.mat")["kspace"].transpose(3, 2, 0, 1), k),
    ("i.npy", np.load("i.npy"), image), ("i.mat", scipy.io.loadmat("i.mat")["image"].transpose(2, 0, 1), image),
    ("i.nii", nibabel.load("i.nii").get_fdata().transpose(2, 0, 1), image), ("i.nii.gz", nibabel.load("i.nii.gz").get_fdata().transpose(2, 0, 1), image),
    ("voxel", nibabel.load("i.nii").header.get_zooms(), (1, 2, 3)), ("i.h5", h5py.File("i.h5")["reconstruction"][:], image)]:
    np.testing.assert_allclose(got, want, atol=1e-5, err_msg=name)
print("same")`); !strings.HasSuffix(out, "same\n") {
		t.Error(out)
	}
}

func TestRealFiles(t *testing.T) {
	needHDF5(t)
	read := func(parts ...string) *kspace.Scan { return ts.Must(Read(ts.Shared(t, parts...), Options{})) }
	same(t, ts.Shared(t, "formats", "MPRAGE_multi_channel.mat"), Options{}, read("full", "mprage4.npy"), 0)
	// That twin keeps HDF5's order of axes, which is the reverse of MATLAB's.
	same(t, ts.Shared(t, "formats", "raw_data.mat"), Options{Axes: "kx,ky,coil"}, read("full", "brain16.npy"), 0)
	folded, want := read("formats", "brain_alias_8ch.mat"), read("full", "folded8.npy")
	for i, z := range folded.Crop(folded.Acquired()).Data {
		if z != want.Coil(i / (320 * 168))[i%168*320+i/168%320] {
			t.Fatalf("folded8 differs at %d", i)
		}
	}
	for name, want := range map[string]string{
		"T2_single_channel.mat": "1 coils, 256×340 fully sampled", "und2x2.hdr": "8 coils, 230×180 2-D lattice, 2×2",
		"cartesian_ksp.npy": "8 coils, 230×180 scattered", "meas_MID00349_FID09273_SNR_R3.h5": "14 coils, 144×192 uniform rows, stride 3",
	} {
		s := read("formats", name)
		if got := fmt.Sprint(s, " ", ts.Must(Describe(s)).Pattern); !strings.HasPrefix(got, want) {
			t.Errorf("%s: %s", name, got)
		}
	}
	spiral := ts.Shared(t, "noncartesian", "spiral.mat")
	if s := ts.Must(ReadSamples(spiral, spiral, Options{}, 260, 360)); s.Coils != 8 || len(s.Points) != 1182*60 {
		t.Errorf("spiral: %d coils, %d points", s.Coils, len(s.Points))
	}
}
