package scanio

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/kgr/data/scantest"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/npy"
	"example.com/kgr/kgrlib/scanio/internal/readouts"
)

// A plain array cannot say which of its two long axes is ky, so the first is: one saved transposed is read transposed.
const saveAtRandom = `
import json, h5py, numpy as np, scipy.io
rng, cases = np.random.default_rng(3), []
for n in range(400):
    twin = f"twin{n % 4}.npy"
    k, names = np.load(twin), ["coil", "ky", "kx"]
    if rng.random() < 0.15:
        k = np.fft.fftshift(np.fft.ifft2(np.fft.ifftshift(k, (1, 2)), norm="ortho"), (1, 2))
        images = True
    else:
        shift, images = [np.fft.fftshift, np.fft.ifftshift][rng.integers(2)], False
        k = shift(k, [(), (), (1, 2), (1,), (2,)][rng.integers(5)])
    if rng.random() < 0.3:
        k, names = np.stack([2 * k, k, 3 * k]), ["slice"] + names
    order = rng.permutation(k.ndim)
    k, names = k.transpose(order).astype(rng.choice(["c8", "c16"])), [names[i] for i in order]
    kind = rng.choice(["npy", "npz", "mat", "h5", "cfl"])
    if rng.random() < 0.2:  # in second place, HDF5 would hold fastMRI's slices of one coil
        k = np.expand_dims(k, 0 if kind == "h5" else rng.integers(k.ndim))
    if kind == "cfl" and "slice" in names:  # in BART's first three dimensions, they would be a 3-D scan's k-space
        k = np.moveaxis(k.squeeze(), names.index("slice"), -1)[:, :, :, None, None]
        names = [name for name in names if name != "slice"] + ["slice"]
    if kind != "cfl" and rng.random() < 0.2:
        k, names = np.stack([k.real, k.imag], -1), names + ["ri"]
    path, var = f"{n}.{kind}", str(rng.choice(["kspace", "y"]))
    if kind == "h5" and "slice" in names[1:] and names[0] == "coil":  # no sample tells that from fastMRI's order
        var = "y"
    if kind == "npy":
        np.save(path, np.array(k, order=rng.choice(["C", "F"])))
    elif kind == "npz":
        np.savez(path, **{var: k})
    elif kind == "mat":
        scipy.io.savemat(path, {var: k})
    elif kind == "h5":
        with h5py.File(path, "w") as f:
            f[var] = k
    else:
        k.astype("c8").T.tofile(path)
        open(f"{n}.hdr", "w").write("# Dimensions\n" + " ".join(map(str, k.shape)) + "\n")
    cases.append(dict(Path=path, Twin=twin, Axes=",".join(names), Images=images))
print(json.dumps(cases))
`

func transposed(s *kspace.Scan) *kspace.Scan {
	out := kspace.New(s.Coils, s.Width, s.Height)
	for i, z := range s.Data {
		out.Coil(i / (s.Height * s.Width))[i%s.Width*s.Height+i/s.Width%s.Height] = z
	}
	return out
}

func TestAnyLayoutIsReadEqualOrRefusedWithACure(t *testing.T) {
	needHDF5(t)
	t.Chdir(t.TempDir())
	for i, size := range [][3]int{{4, 45, 38}, {8, 48, 48}, {12, 40, 61}, {2, 64, 36}} {
		full, scan := scantest.Head(size[0], size[1], size[2], 3)
		ts.OK(t, Write(fmt.Sprintf("twin%d.npy", i), []*kspace.Scan{full, scan}[i%2]))
	}
	var cases []struct {
		Path, Twin, Axes string
		Images           bool
	}
	ts.OK(t, json.Unmarshal([]byte(ts.Python(t, ".", saveAtRandom)), &cases))
	unaided := 0
	for _, c := range cases {
		want, cure := ts.Must(Read(c.Twin, Options{})), Options{Axes: c.Axes, Domain: map[bool]string{true: "image"}[c.Images]}
		f, err := Open(c.Path, Options{})
		if err != nil {
			if text := err.Error(); !errors.As(err, new(*fault.Error)) || !strings.Contains(text, "Axes") && !strings.Contains(text, "Domain") {
				t.Errorf("%v: refused with no cure: %v", c, err)
			}
			same(t, c.Path, cure, want, 1e-6)
			continue
		}
		if unaided++; strings.Index(c.Axes, "kx") < strings.Index(c.Axes, "ky") {
			want = transposed(want)
		}
		if got := ts.Must(f.Slice(f.Slices / 2)); got.String() != want.String() || ts.Distance(got.Data, want.Data) > 1e-6 {
			t.Errorf("%v of shape %v is read as %s: %v", c, f.Shape, f.Axes, got)
		}
		ts.OK(t, f.Close())
	}
	if 2*unaided < len(cases) {
		t.Errorf("only %d of %d files are read without an option", unaided, len(cases))
	}
}

func TestWhatWeWriteWeReadWithNoOption(t *testing.T) {
	needHDF5(t)
	t.Chdir(t.TempDir())
	rng := rand.New(rand.NewPCG(4, 4))
	for range 40 {
		l := Layout{Slices: 1 + rng.IntN(3), Coils: []int{1, 1, 2, 5, 24, 40}[rng.IntN(6)], Height: 24 + rng.IntN(30), Width: 24 + rng.IntN(30)}
		head, _ := scantest.Head(l.Coils, l.Height, l.Width, 2)
		slice := func(i int) *kspace.Scan { return head.Scaled(float64(1 + i)) }
		write := func(w *Writer, put func(w *Writer, i int) error) {
			for i := range l.Slices {
				ts.OK(t, put(w, i))
			}
			ts.OK(t, w.Commit())
		}
		put := func(w *Writer, i int) error { return w.Put(i, slice(i)) }
		// Each name is used again, so an earlier file's companion must not mislead.
		for _, path := range []string{"k.npy", "k.cfl", "k.mat"} {
			if write(ts.Must(Create(path, l)), put); same(t, path, Options{}, slice(l.Slices/2), 0).Slices != l.Slices {
				t.Errorf("%s of %+v has other slices", path, l)
			}
		}
		l.Image = true
		for _, path := range []string{"i.npy", "i.cfl", "i.mat", "i.nii", "i.nii.gz", "i.h5"} {
			write(ts.Must(Create(path, l)), put)
			got := ts.Must(ReadStack(path)).Images
			if len(got) != l.Slices || !slices.Equal(got[l.Slices-1].Pix, slice(l.Slices-1).RSS().Pix) {
				t.Errorf("%s of %+v: %d images", path, l, len(got))
			}
		}
		for _, path := range []string{"k.npy", "k.cfl", "k.mat", "k.nii"} {
			img := &kspace.ComplexImage{Sets: 1, Height: l.Height, Width: l.Width, Data: slices.Repeat([]complex64{3 + 4i}, l.Height*l.Width)}
			l.Complex = true
			write(ts.Must(Create(path, l)), func(w *Writer, i int) error { return w.PutComplex(i, img) })
			got := ts.Must(ReadStack(path)).Images
			if len(got) != l.Slices || got[0].Height != l.Height || got[0].Pix[1] != 5 {
				t.Errorf("complex %s of %+v: %d images", path, l, len(got))
			}
		}
	}
}

func TestTheGoldenCompanionStillOpens(t *testing.T) {
	golden, path := ts.Must(os.ReadFile("testdata/axes-v1.json")), t.TempDir()+"/k.npy"
	head, _ := scantest.Head(1, 24, 20, 2)
	w := ts.Must(Create(path, Layout{Slices: 3, Coils: 1, Height: 24, Width: 20}))
	ts.OK(t, errors.Join(w.Put(1, head), w.Commit(), os.WriteFile(path+".axes", golden, 0o666)))
	same(t, path, Options{}, head, 0)
	ts.OK(t, os.WriteFile(path+".axes", golden[:30], 0o666))
	refused(t, path, Options{}, "k.npy.axes, which names its axes, is damaged")
}

func TestSiemensFilesHoldWhatBARTReads(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"gre.dat", "meas_MID16_TRUFI_STW_TE2_FID34482.dat"} {
		ts.Run(t, dir, "bart", "twixread", "-A", ts.Shared(t, "twix", name), "theirs")
		ours, theirs := ts.Must(Read(ts.Shared(t, "twix", name), Options{Domain: "kspace"})), transposed(ts.Must(Read(dir+"/theirs", Options{Domain: "kspace"})))
		// BART's matrix ends with the last line, and ours has the echo in its middle.
		if rest := ours.Crop(theirs.Bounds()); !slices.Equal(rest.Data, theirs.Data) || rest.Measured().Count() != ours.Measured().Count() {
			t.Errorf("%s: %v, and BART %v, off by %g", name, ours, theirs, ts.Distance(rest.Data, theirs.Data))
		}
	}
	refused(t, ts.Shared(t, "twix", "epi.dat"), Options{}, "EPI")
}

func FuzzPlainMask(f *testing.F) {
	dir := f.TempDir()
	ts.OK(f, WriteMask(dir+"/a.png", &kspace.Mask{Height: 2, Width: 3, On: []bool{true, false, true, true, false, false}}))
	f.Add(ts.Must(os.ReadFile(dir + "/a.png")))
	f.Add([]byte("1,0,1\r\n1.0,False,0\r\n"))
	f.Fuzz(func(t *testing.T, content []byte) {
		for _, path := range []string{dir + "/a.png", dir + "/a.csv"} {
			ts.OK(t, os.WriteFile(path, content, 0o666))
			if m, err := ReadMask(path, "", 2, 3); err == nil && m.Count() == 0 || err != nil && !strings.HasPrefix(err.Error(), path) {
				t.Errorf("got %v, %v", m, err)
			}
		}
	})
}

func FuzzBasis(f *testing.F) {
	dir := f.TempDir()
	f.Add([]byte("1,0.5\r\n0.75,-0.25\r\n0.5,1\r\n"))
	f.Add(append(npy.Header("<c8", []int{2, 1, 3}), readouts.BytesOf(ts.Random(6, 1))...))
	f.Add(npy.Header("<c8", []int{3, 0}))
	f.Fuzz(func(t *testing.T, content []byte) {
		for _, path := range []string{dir + "/a.npy", dir + "/a.csv"} {
			ts.OK(t, os.WriteFile(path, content, 0o666))
			curves, err := ReadBasis(path, 3)
			if err == nil && (len(curves) != 3 || len(curves[2]) > 3) ||
				err != nil && !strings.HasPrefix(err.Error(), path) {
				t.Errorf("got %v, %v", curves, err)
			}
		}
	})
}
