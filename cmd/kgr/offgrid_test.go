package main

import (
	"slices"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
)

func radialWorkspace(t *testing.T) (recon func(args, words string) []*kspace.Scan) {
	t.Chdir(t.TempDir())
	ts.Run(t, ".", "sh", "-ec", `bart traj -r -x 64 -y 25 t; bart scale 0.5 t traj; bart phantom -k -s 2 -t traj one`)
	return func(args, words string) []*kspace.Scan {
		t.Helper()
		if said := says(t, "recon "+args+" out.npy --method gridding", 0, words); strings.Contains(said, "--fov") {
			t.Error(said)
		}
		return slicesOf("out.npy", "")
	}
}

func alike(a, b *kspace.Scan) bool {
	return len(a.Data) == len(b.Data) && ts.Distance(a.Data, b.Data) < 1e-3
}

func TestOffGridSlicesStaySlices(t *testing.T) {
	recon := radialWorkspace(t)
	ts.Run(t, ".", "sh", "-ec", `bart scale 2 one twice; bart join 13 one twice two; bart repmat 13 2 traj each; bart repmat 10 3 two series`)
	one := recon("one.cfl --traj traj.cfl", "1 slice")[0]
	for _, trajectory := range []string{"traj.cfl", "each.cfl"} {
		if got := recon("two.cfl --traj "+trajectory, "2 slices"); !slices.EqualFunc(got, []*kspace.Scan{one, one.Scaled(2)}, alike) {
			t.Errorf("with %s the slices differ", trajectory)
		}
	}
	if got := recon("two.cfl --traj traj.cfl --slices 1", "1 slice"); !alike(got[0], one.Scaled(2)) {
		t.Error("--slices picks another")
	}
	says(t, "recon two.cfl out.cfl --traj traj.cfl --series", 1, "has no frames")
	succeed(t, "recon series.cfl out.cfl --traj each.cfl --series --method gridding")
	ts.Run(t, ".", "sh", "-ec", "test $(bart show -d 10 out)$(bart show -d 13 out) = 32")
}

func TestATrajectorysUnitAndVariableAreFoundOrAskedFor(t *testing.T) {
	recon := radialWorkspace(t)
	want := recon("one.cfl --traj traj.cfl", "32×32")[0]
	for fov, perMetre := range map[string]string{"250": "4", "125x125": "8"} {
		ts.Run(t, ".", "bart", "scale", perMetre, "traj", "metres")
		says(t, "recon one.cfl out.npy --traj metres.cfl", 1, "--fov")
		says(t, "recon one.cfl out.npy --traj metres.cfl --size 32x32", 1, "--fov")
		if !alike(recon("one.cfl --traj metres.cfl --fov "+fov, "in 1/m")[0], want) || !alike(recon("one.cfl --traj traj.cfl --fov "+fov, "")[0], want) {
			t.Errorf("a field of view of %s mm gives another image", fov)
		}
	}
	ts.Run(t, ".", "sh", "-ec", `bart traj -r -x 160 -y 41 t; bart scale 0.125 t fine; bart phantom -k -s 2 -t fine dense; bart scale 4 fine metres`)
	says(t, "recon dense.cfl out.npy --traj metres.cfl", 0, "if the trajectory is in 1/m")

	ts.Python(t, ".", `
import numpy as np, scipy.io
k = np.fromfile("traj.cfl", "c8").reshape(3, 64, 25, order="F").real / 32
samples = np.fromfile("one.cfl", "c8").reshape(64, 25, 2, order="F")
points, frames = np.stack([k[0] + 1j * k[1]] * 3, 2), np.stack([samples * n for n in (1, 2, 3)], 2)
scipy.io.savemat("both.mat", dict(places=points, values=frames))
np.save("spokes.npy", samples.T)
np.save("positions.npy", k[:2].T)`)
	says(t, "recon both.mat out.npy --traj both.mat --series --size 32x32", 1, "--traj-var")
	got := recon("both.mat --traj both.mat --traj-var places --series --size 32x32", "3 frames")
	if !slices.EqualFunc(got, []*kspace.Scan{want, want.Scaled(2), want.Scaled(3)}, alike) {
		t.Error("(readout, spoke, frame, coil) gives other frames")
	}
	if !alike(recon("spokes.npy --traj positions.npy --size 32x32", "")[0], want) {
		t.Error("(coil, spoke, sample) gives another image")
	}
}
