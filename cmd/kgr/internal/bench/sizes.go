package bench

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"

	"example.com/kgr/data"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
	"example.com/kgr/kgrlib/study"
)

// growth is the larger scan's number of samples and of atoms, over the smaller one's.
const growth = 10

// head returns a simulated head, and its copy under a Poisson mask at R = 6.
func head(o data.HeadOptions) (full, scan *kspace.Scan, err error) {
	mask, err := sampling.New(o.Height, o.Width, sampling.Options{})
	if err != nil {
		return nil, nil, err
	}
	full = data.Simulate(o)
	scan, err = full.Undersample(mask)
	return full, scan, err
}

// simulate writes an undersampled head with so many times the slice's samples, and returns its default number of atoms.
func (b Bench) simulate(path string, times float64) (atoms int, err error) {
	h := int(math.Round(math.Sqrt(times) * float64(b.Full.Height)))
	w := int(math.Ceil(times * float64(b.Full.Height*b.Full.Width) / float64(h)))
	_, scan, err := head(data.HeadOptions{Coils: b.Full.Coils, Height: h, Width: w})
	if err != nil {
		return 0, err
	}
	auto, err := kgrlib.Preset("auto", scan)
	if err != nil {
		return 0, err
	}
	return auto.Fit.Growth.Atoms, scanio.Write(path, scan)
}

// Sizes times whole processes on simulated heads of one and ten times the slice's samples.
func (b Bench) Sizes(ctx context.Context) (t study.Table, err error) {
	cores := runtime.GOMAXPROCS(0)
	t.Header = []string{"method", "small (s)", "large (s)", "10× samples: time", "memory"}
	err = b.workspace(func(self, dir string) error {
		few, err := b.simulate(filepath.Join(dir, "small.npy"), 1)
		if err != nil {
			return err
		}
		many, err := b.simulate(filepath.Join(dir, "large.npy"), growth)
		if err != nil {
			return err
		}
		// By default the atoms grow more slowly than the samples.
		density := fmt.Sprint("--density=", float64(growth*few)/float64(many))
		t.Caption = fmt.Sprintf("Ten times the samples, median of %d; kgr has %d atoms on the small head and %d times as many on the large one", b.Runs, few, growth)
		for _, method := range methods {
			sizes := []*contender{recon(self, method, "small.npy", cores), recon(self, method, "large.npy", cores, density)}
			if err := b.alternate(ctx, dir, sizes); err != nil {
				return err
			}
			small, large := median(sizes[0].seconds), median(sizes[1].seconds)
			t.Rows = append(t.Rows, []string{
				method, fmt.Sprintf("%.2f", small), fmt.Sprintf("%.2f", large),
				fmt.Sprintf("%.1f×", large/small), fmt.Sprintf("%.1f×", median(sizes[1].megabytes)/median(sizes[0].megabytes)),
			})
		}
		return nil
	})
	return t, err
}
