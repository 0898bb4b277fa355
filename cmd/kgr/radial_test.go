package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

// realRadialScans moves to a folder with two real scans and their trajectories, as BART takes them.
// The frames of the second are one run of spokes.
func realRadialScans(t testing.TB) {
	dir := ts.Shared(t, "noncartesian")
	t.Chdir(t.TempDir())
	ts.Python(t, ".", `
import sys, numpy as np, scipy.io
def save(name, a):
    open(name + ".hdr", "w").write("# Dimensions\n" + " ".join(map(str, a.shape)) + "\n")
    a.astype("c8").ravel("F").tofile(name + ".cfl")
for name, file, values, points in (
    ("slice", "25_projections", "rawdata", "k"), ("series", "series", "testData4D", "testTrajectory3D"),
):
    m = scipy.io.loadmat(f"{sys.argv[1]}/radial_cardiac_{file}.mat")
    k = m[points].reshape(len(m[points]), -1, order="F") * len(m[points])
    save(name, m[values].reshape(1, *k.shape, -1, order="F"))
    save(name + "-traj", np.stack([k.real, k.imag, 0 * k.real]))`, dir)
}

func TestRealDelaysAgreeWithBARTs(t *testing.T) {
	ts.Long(t)
	realRadialScans(t)
	for _, name := range []string{"slice", "series"} {
		var theirs sampling.Delays
		printed := ts.Run(t, ".", "bart", "estdelay", "-R", name+"-traj", name)
		ts.Must(fmt.Sscanf(strings.TrimSpace(printed), "%f:%f:%f", &theirs.X, &theirs.Y, &theirs.XY))
		off := scanio.Options{Delays: &sampling.Delays{}}
		ours := ts.Must(sampling.FindDelays(ts.Must(scanio.ReadSamples(name, name+"-traj", off, 0, 0))))
		t.Logf("%s: ours %v, BART's %v", name, ours, theirs)
		if max(math.Abs(ours.X-theirs.X), math.Abs(ours.Y-theirs.Y), math.Abs(ours.XY-theirs.XY)) > 0.1 {
			t.Fail()
		}
	}
}

// BenchmarkRealDelaysFitTheSamples reports the percentage of the samples' energy that kgr-joint misses.
func BenchmarkRealDelaysFitTheSamples(b *testing.B) {
	realRadialScans(b)
	for b.Loop() {
		for _, name := range []string{"slice", "series"} {
			var theirs sampling.Delays
			printed := ts.Run(b, ".", "bart", "estdelay", "-R", name+"-traj", name)
			ts.Must(fmt.Sscanf(strings.TrimSpace(printed), "%f:%f:%f", &theirs.X, &theirs.Y, &theirs.XY))
			for whose, delays := range map[string]*sampling.Delays{"ours": nil, "bart": &theirs, "none": {}} {
				s := ts.Must(scanio.ReadSamples(name, name+"-traj", scanio.Options{Delays: delays}, 0, 0))
				b.ReportMetric(100*missed(b, s), name+"-"+whose)
			}
		}
	}
}

func missed(b *testing.B, s *kspace.Samples) float64 {
	k := ts.Must(kgrlib.JointSamples(b.Context(), s, kgrlib.Options{})).KSpace
	return math.Pow(ts.Distance(ts.Must(sampling.At(k, s.Points)).Data, s.Data), 2)
}

func BenchmarkRadialBesideBART(b *testing.B) {
	realRadialScans(b)
	// BART grids only a small centre for its maps, which is its quickest way.
	const calibration = "sh -ec 'bart extract 1 104 152 slice-traj t; bart extract 1 104 152 slice k; " +
		"bart nufft -i -d 48:48:1 t k low; bart fft -u 3 low centre; bart resize -c 0 256 1 256 centre grid; " +
		"bart ecalib -r24 -m1 -c0 grid maps'"
	seconds, _ := inTurns(b, "$KGR recon slice.cfl out.cfl --traj slice-traj.cfl",
		calibration, "bart pics -S -e -i100 -R W:3:0:0.0005 -t slice-traj slice maps image")
	b.ReportMetric(seconds[0], "kgr-s")
	b.ReportMetric(seconds[1]+seconds[2], "bart-s")
	b.ReportMetric(seconds[0]/(seconds[1]+seconds[2]), "kgr/bart")
}

func BenchmarkRadialTenTimesTheSlices(b *testing.B) {
	realRadialScans(b)
	ts.Run(b, ".", "bart", "repmat", "13", "10", "slice", "ten")
	seconds, memory := inTurns(b,
		"$KGR recon slice.cfl out.cfl --traj slice-traj.cfl", "$KGR recon ten.cfl out.cfl --traj slice-traj.cfl")
	b.ReportMetric(seconds[1]/seconds[0], "time-ratio")
	b.ReportMetric(memory[1]/memory[0], "memory-ratio")
}
