// Package methods is the registry of reconstruction methods by name.
package methods

import (
	"context"
	"fmt"
	"strings"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/kspace"
)

// oneBand fits the same number of atoms as one band, with one loss over the whole grid.
func oneBand(ctx context.Context, scan *kspace.Scan, o kgrlib.Options) (*kgrlib.Result, error) {
	filled, err := o.Filled(scan)
	if err != nil {
		return nil, err
	}
	o.Fit.Edges, o.Fit.Primitives = []float64{}, []field.Primitive{field.Gabor(4)}
	if filled.Fit.Counts != nil {
		o.Fit.Counts = []int{0}
		for _, n := range filled.Fit.Counts {
			o.Fit.Counts[0] += n
		}
	}
	return kgrlib.Reconstruct(ctx, scan, o)
}

// All lists the built-in methods.
func All() []Method {
	round := func(last field.Primitive) []field.Primitive {
		return []field.Primitive{field.Gabor(2), field.Gabor(3), field.Gabor(4), last}
	}
	graded := func(p func(float64) field.Primitive) []field.Primitive {
		return []field.Primitive{p(2), p(3), p(4), p(6)}
	}
	variant := func(name, summary string, primitives []field.Primitive) Method {
		o := kgrlib.Options{Fit: field.Options{Primitives: primitives}}
		return Method{Name: name, Summary: summary, Run: kgrlib.Reconstruct, Options: o}
	}
	withMaps := func(name, summary string, run kgrlib.Method, offGrid kgrlib.SampleMethod) Method {
		return Method{Name: name, Summary: summary, Run: run, RunSamples: offGrid, UsesMaps: true}
	}
	joint := withMaps("kgr-joint", "both priors at once; the most accurate", kgrlib.Joint, kgrlib.JointSamples)
	llr := OfSeries("llr", "for a series: locally low rank", baseline.LLR)
	joint.RunSeries, joint.RunVolume, llr.UsesMaps = kgrlib.JointSeries, kgrlib.JointVolume, true
	circular := kgrlib.Options{Init: hankel.Options{Boundary: hankel.Circular}}
	stopped := Method{Name: "p-loraks-tuned", Summary: "P-LORAKS stopped by held-out samples", Run: baseline.PLORAKS}
	stopped.Options.HoldOut = 0.06
	perCoil := round(field.RadialTangential(3, 12))
	for i := range perCoil {
		perCoil[i] = field.PerCoil(perCoil[i])
	}
	return []Method{
		{Name: "kgr", Summary: "the paper's Algorithm 1", Run: kgrlib.Reconstruct, RunSamples: kgrlib.ReconstructSamples},
		joint,
		{Name: "zero-fill", Summary: "missing samples left at zero", Run: baseline.ZeroFill},
		{Name: "sake", Summary: "Hankel projection alone, valid windows", Run: baseline.SAKE},
		{Name: "sake-circular", Summary: "SAKE with circular windows", Run: baseline.SAKE, Options: circular},
		withMaps("cs-tv", "total variation, at the paper's setting", baseline.CSTV, nil),
		withMaps("cs-tv-tuned", "total variation with FISTA and two sets of maps",
			baseline.CSTVTuned, baseline.CSTVTunedSamples),
		{Name: "p-loraks", Summary: "low-rank S-matrix, rank 70", Run: baseline.PLORAKS},
		stopped,
		{Name: "image-gr", Summary: "Gaussians in the image domain, then stage 4", Run: baseline.ImageGR},
		withMaps("zs-ssl", "a network trained on the scan, at the paper's size; hours on a CPU", baseline.ZSSSL, nil),
		withMaps("zs-ssl-small", "ZS-SSL, far smaller than the paper's; minutes on a CPU", baseline.ZSSSLSmall, nil),
		{Name: "grappa", Summary: "k-space interpolation from a calibration region", Run: baseline.GRAPPA},
		withMaps("l1-espirit", "ESPIRiT maps and wavelet sparsity", baseline.L1ESPIRiT, baseline.L1ESPIRiTSamples),
		{Name: "gridding", Summary: "non-Cartesian: density compensation and gridding", RunSamples: baseline.Gridding},
		withMaps("cg-sense", "least squares with sensitivity maps", baseline.CGSENSE, baseline.CGSENSESamples),
		llr,
		{Name: "kgr-joint-apart", Summary: "control for a series: kgr-joint on each frame alone", Run: kgrlib.Joint, RunSamples: kgrlib.JointSamples, UsesMaps: true},
		{Name: "kgr-one-band", Summary: "ablation: one band", Run: oneBand},
		{Name: "kgr-no-final", Summary: "ablation: no final projection", Run: kgrlib.Reconstruct, Options: kgrlib.Options{SkipFinal: true}},
		variant("kgr-no-gabor", "ablation: no carrier or anisotropy in the high band", round(field.Gaussian(6))),
		{Name: "kgr-no-field", Summary: "control: the two Hankel stages alone", Run: kgrlib.Reconstruct, Options: kgrlib.Options{SkipField: true}},
		variant("kgr-gaussian", "primitive: no carrier in any band", graded(field.Gaussian)),
		variant("kgr-isotropic", "primitive: round Gabor atoms in every band", graded(field.Gabor)),
		variant("kgr-rotated", "primitive: freely rotated atoms in the high band", round(field.Rotated(3, 12))),
		variant("kgr-chirped", "primitive: chirped Gabor atoms", graded(field.Chirped)),
		variant("kgr-heavy-tailed", "primitive: a heavy-tailed envelope", graded(field.HeavyTailed)),
		variant("kgr-per-coil", "primitive: geometry not shared by the coils", perCoil),
	}
}

// Lookup returns the built-in method of that name.
func Lookup(name string) (Method, error) {
	var names []string
	for _, m := range All() {
		if m.Name == name {
			return m, nil
		}
		names = append(names, m.Name)
	}
	return Method{}, fmt.Errorf("there is no method %q; choose %s", name, strings.Join(names, ", "))
}

// offGrid names the built-in methods that take non-Cartesian samples.
func offGrid() (names []string) {
	for _, m := range All() {
		if m.RunSamples != nil {
			names = append(names, m.Name)
		}
	}
	return names
}
