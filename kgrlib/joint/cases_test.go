package joint

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
)

// variant is a case made from a real scan or series: cropped in k-space, with some of its coils
// and frames, perhaps with more noise, and under a mask.
type variant struct {
	source, name string
	full, scans  []*kspace.Scan
}

func (v variant) psnr(results ...*kspace.Scan) float64 {
	if len(results) == 1 {
		return ts.Must(metrics.Compare(v.full[0], results[0])).PSNR
	}
	return ts.Must(metrics.CompareSeries(v.full, results)).PSNR
}

// eachVariant passes count variants of each real slice or, with series, of each real series.
func eachVariant(t *testing.T, series bool, count int, visit func(variant)) {
	glob := func(pattern string) []string { return ts.Must(filepath.Glob(ts.Shared(t, pattern))) }
	paths, axes := slices.Concat(glob("full/*.npy"), glob("more/full/*.npy")), ""
	if series {
		isMask := func(path string) bool { return strings.Contains(filepath.Base(path), "_") }
		paths, axes = slices.DeleteFunc(glob("series/*.npy"), isMask), "frame,coil,ky,kx"
	}
	for n, path := range paths {
		f := ts.Must(scanio.Open(path, scanio.Options{Axes: axes}))
		var frames []*kspace.Scan
		for i := range f.Slices {
			frames = append(frames, ts.Must(f.Slice(i)))
		}
		ts.OK(t, f.Close())
		for i := range count {
			v := newVariant(frames, n+i, rand.New(rand.NewPCG(uint64(n), uint64(i))))
			v.source = strings.TrimSuffix(filepath.Base(path), ".npy")
			v.name = fmt.Sprintf("%s/%d/%s", v.source, i, v.name)
			visit(v)
		}
	}
}

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func newVariant(frames []*kspace.Scan, turn int, rng *rand.Rand) (v variant) {
	first := frames[0]
	half := image.Pt(oneOf(rng, 44, 60, 76), oneOf(rng, 44, 60, 76))
	box := image.Rectangle{Min: half.Mul(-1), Max: half}.Add(first.Centre()).Intersect(first.Acquired())
	coils := rng.Perm(first.Coils)[:min(first.Coils, oneOf(rng, 2, 3, 4, 6, 8, 10))]
	share := oneOf(rng, 0, 0, 0.003, 0.01, 0.03) // of the image's peak
	count := min(len(frames), oneOf(rng, 2, 3, 5, 8))
	stride := oneOf(rng, 1, len(frames)/count)
	var noise float64
	for t := range count {
		part, full := frames[t*stride].Crop(box), kspace.New(len(coils), box.Dy(), box.Dx())
		for c, from := range coils {
			copy(full.Coil(c), part.Coil(from))
		}
		if t == 0 {
			noise = share * float64(slices.Max(full.RSS().Pix)) / math.Sqrt2
		}
		for i := range full.Data {
			full.Data[i] += complex64(complex(noise*rng.NormFloat64(), noise*rng.NormFloat64()))
		}
		v.full = append(v.full, full)
	}
	masks := []sampling.Options{
		{Kind: sampling.Poisson, Accel: oneOf(rng, 3.0, 4, 6, 8), Centre: oneOf(rng, 0, 0, 12, 32)},
		{Kind: sampling.Uniform, Accel: oneOf(rng, 2.0, 3, 4), Centre: oneOf(rng, 16, 24, 24, 32)},
		{Kind: sampling.Radial, Accel: oneOf(rng, 3.0, 4, 6, 8), Centre: oneOf(rng, 0, 0, 16)},
		{Kind: sampling.Random, Accel: oneOf(rng, 2.0, 3, 4), Centre: oneOf(rng, 0, 0, 12)},
		{Kind: sampling.FastMRIEquispaced, Accel: oneOf(rng, 2.0, 3, 4), CentreFraction: oneOf(rng, 0.12, 0.2)},
	}
	o := masks[turn%len(masks)]
	o.Seed = rng.Uint64()
	if o.Kind == sampling.Poisson && o.Centre == 32 {
		o.Accel = min(o.Accel, 4)
	}
	for t, mask := range ts.Must(sampling.Series(box.Dy(), box.Dx(), count, o)) {
		v.scans = append(v.scans, ts.Must(v.full[t].Undersample(mask)))
	}
	v.name = fmt.Sprintf("%s%g,centre%d,coils%d,noise%g,frames%d", o.Kind, o.Accel, o.Centre, len(coils), share, count)
	return v
}
