package main

import (
	"strings"
	"testing"

	"example.com/kgr/data"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio"
)

// volumeScript saves a 3-D scan of a head that changes along the readout, as (coil, readout, ky, kz).
const volumeScript = `
import numpy as np
def centred(f, a, axes): return np.fft.fftshift(f(np.fft.ifftshift(a, axes), axes=axes, norm="ortho"), axes)
head, z = np.load("full.npy"), np.linspace(-1, 1, 15)[:, None, None]
rng = np.random.default_rng(0)
planes = head[:, None] * (1 - z * z / 2) * np.exp(1j * z) + 0.004 * rng.standard_normal((4, 15, 50, 44))
np.save("v.npy", centred(np.fft.fftn, planes, (1,)).astype(np.complex64))
np.save("last.npy", np.load("v.npy").transpose(1, 2, 3, 0))
np.save("two.npy", np.stack([np.load("v.npy"), 2 * np.load("v.npy")]))
`

func TestAVolumeComesBackInItsLayout(t *testing.T) {
	workspace(t)
	ts.Python(t, ".", volumeScript)
	succeed(t, "mask caipi.npy --size 50x44 --kind caipi --accel 6 --acs 20")
	const volume, plain = " --axes coil,readout,ky,kx --mask caipi.npy", " --volume --method zero-fill"
	says(t, "recon v.npy out.npy --volume --image image.npy --save-maps maps.npy"+volume, 0, "15 slices by kgr-joint")
	succeed(t, "recon v.npy apart.npy --method kgr-joint --image apart-image.npy"+volume)
	succeed(t, "recon v.npy z.cfl"+plain+volume)
	succeed(t, "recon z.cfl z.mat"+plain)
	succeed(t, "recon z.mat z.npy"+plain)
	succeed(t, "recon last.npy l.npy --axes readout,ky,kx,coil"+plain)
	succeed(t, "recon two.npy t.npy --axes frame,coil,readout,ky,kx"+plain)
	ts.Python(t, ".", volumeScript+`
full, out, mask = np.load("v.npy"), np.load("out.npy"), np.load("caipi.npy")
def same(a, b): assert a.shape == b.shape and abs(a - b).max() < 1e-5 * abs(b).max(), (a.shape, b.shape)
same(out * mask, full * mask)
same(np.load("z.npy"), (full * mask).transpose(1, 2, 3, 0))
same(np.fromfile("z.cfl", np.complex64).reshape(4, 44, 50, 15).transpose(0, 3, 2, 1), full * mask)
same(np.load("l.npy"), np.load("last.npy"))
same(np.load("t.npy"), np.load("two.npy"))
def image(k): return np.linalg.norm(centred(np.fft.ifftn, k, (1, 2, 3)), axis=0)
same(np.load("image.npy"), image(out))
assert np.linalg.norm(image(out) - image(full)) < 0.95 * np.linalg.norm(np.load("apart-image.npy") - image(full))
assert len(np.load("maps.npy")) == 15`)
	says(t, "recon full.npy o.npy --volume", 1, "full.npy: is not a 3-D scan")
	says(t, "recon v.npy o.npy --volume --slices 0,2,4"+volume, 1, "slices that follow each other")
	says(t, "recon v.npy o.npy --volume --maps maps.npy"+volume, 2, "leave out --maps")
	says(t, "recon v.npy o.npy --volume --series"+volume, 2, "--volume")
}

func TestABasisIsReadHoweverItIsSaved(t *testing.T) {
	seriesWorkspace(t)
	ts.Python(t, ".", `
import numpy as np, scipy.io
basis = np.array([[1, 0.5], [0.75, -0.25], [0.5, 1]])
np.save("b.npy", basis), np.save("turned.npy", basis.T + 0j), np.save("long.npy", np.ones((4, 2)))
np.savetxt("b.csv", basis, delimiter=","), scipy.io.savemat("b.mat", {"basis": basis})`)
	const recon = "recon echoes.cfl out.npy --mask masks.npy --series --basis "
	says(t, recon+"b.npy", 0, "the basis explains only")
	want := snapshot(".")["out.npy"]
	for _, name := range []string{"turned.npy", "b.csv", "b.mat"} {
		if succeed(t, recon+name); snapshot(".")["out.npy"] != want {
			t.Errorf("%s gives another result", name)
		}
	}
	says(t, recon+"long.npy", 1, "long.npy")
	says(t, recon+"b.npy --method llr", 2, "--basis goes only with")
	says(t, "recon echoes.cfl b.npy --mask masks.npy --series --basis b.npy", 1, "b.npy")
}

// TestT1FromABasisBeatsBART prints figures of docs/results.md.
func TestT1FromABasisBeatsBART(t *testing.T) {
	ts.Long(t)
	t.Chdir(t.TempDir())
	head := data.Simulate(data.HeadOptions{Coils: 4, Height: 64, Width: 64, Noise: 1e-6})
	ts.OK(t, scanio.Write("head.npy", head))
	succeed(t, "mask masks.npy --size 64x64 --kind random --accel 5 --acs 8 --frames 20")
	const common = `
import numpy as np
def centred(f, a): return np.fft.fftshift(f(np.fft.ifftshift(a, (-2, -1)), norm="ortho"), (-2, -1))
def save(name, a):
    open(name + ".hdr", "w").write("# Dimensions\n" + " ".join(map(str, a.shape)) + "\n")
    a.astype(np.complex64).T.tofile(name + ".cfl")
coils = centred(np.fft.ifft2, np.load("head.npy"))
size = np.linalg.norm(coils, axis=0)
t1 = 0.6 + 1.6 * np.clip(1 - size / np.quantile(size, 0.95), 0, 1)
times, t1s = np.geomspace(0.05, 4, 20)[:, None], np.linspace(0.2, 4, 761)
curves = 1 - 2 * np.exp(-times / t1s)
basis = np.linalg.svd(curves)[0][:, :4]
`
	ts.Python(t, ".", common+`
k = centred(np.fft.fft2, (1 - 2 * np.exp(-times[:, :, None, None] / t1)) * coils)
rng = np.random.default_rng(0)
k = (k + 0.01 * (rng.standard_normal(k.shape) + 1j * rng.standard_normal(k.shape))) * np.load("masks.npy")[:, None]
np.save("ir.npy", k.astype(np.complex64))
save("ir", k.transpose(2, 3, 1, 0).reshape(64, 64, 1, 4, 1, 20))
save("basis", basis.reshape(1, 1, 1, 1, 1, 20, 4))
save("calibration", np.load("head.npy").transpose(1, 2, 0)[:, :, None])`)
	succeed(t, "recon ir.npy out.npy --axes frame,coil,ky,kx --series --basis basis.cfl --complex frames.npy")
	// BART's maps are from the noiseless full scan, and its prior and weight are picked by the truth.
	priors := "L:3:3:0.001"
	if *all {
		priors += " L:3:3:0.0003 L:3:3:0.003 W:3:64:0.0003 W:3:64:0.001 W:3:64:0.003"
	}
	ts.Run(t, ".", "sh", "-ec", `bart ecalib -m1 -c0 calibration maps
for prior in `+priors+`; do bart pics -S -e -i100 -B basis -b8 -R $prior ir maps bart-$prior; done`)
	t.Log(ts.Python(t, ".", common+`
import glob
def error(frames):
    fitted = t1s[abs((curves / np.linalg.norm(curves, axis=0)).T @ frames.reshape(20, -1)).argmax(0)].reshape(64, 64)
    return 100 * np.sqrt(np.mean((fitted / t1 - 1)[size > 0.2] ** 2))
ours = error(np.load("frames.npy"))
read = lambda name: np.fromfile(name, np.complex64).reshape(4, 64, 64).swapaxes(1, 2)
components = {name: read(name) for name in glob.glob("bart-*.cfl")}
theirs = {name: round(error(np.tensordot(basis, c, 1)), 2) for name, c in sorted(components.items())}
print("error of T1, per cent:", round(ours, 2), theirs)
assert ours < min(theirs.values()), (ours, theirs)`))
}

func TestTheNoiseMapIsForTheGivenLevel(t *testing.T) {
	workspace(t)
	line := "recon full.npy out.npy --method zero-fill --noise 0.5 --noise-map noise.npy --g-factor g.npy " +
		"--report r.json"
	_, out, log := call(t, strings.Fields(line)...)
	if !strings.Contains(out, "noise level of 0.5") || strings.Contains(log, "warning") {
		t.Errorf("it prints %q and %q", out, log)
	}
	ts.Python(t, ".", `
import numpy as np
assert abs(np.median(np.load("noise.npy")) - 0.5) < 0.02 and abs(np.median(np.load("g.npy")) - 1) < 0.03`)
	says(t, "recon full.npy out.npy --mask mask.npy --method sake --noise 0.5", 0, "--noise does not apply")
	says(t, "recon full.npy out.npy --noise=-1", 2, "--noise must be")
	succeed(t, "recon full.npy out.npy --mask mask.npy --method kgr-joint --noise 0.02 --report r.json")
	if got := reportIn(t, "r.json").Slices[0].Noise; got != 0.02 {
		t.Errorf("the level is %g", got)
	}
}
