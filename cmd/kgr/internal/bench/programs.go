// Package bench times whole programs against BART, kernels against the
// processor's peak, and the engines against each other.
package bench

import (
	"context"
	"errors"
	"fmt"
	"math/cmplx"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/scanio"
	"example.com/kgr/kgrlib/study"
	"golang.org/x/sync/errgroup"
)

// Bench is a fully sampled slice and its undersampled copy.
type Bench struct {
	Full, Scan *kspace.Scan
	Runs       int
}

// contender is one or more processes, timed together.
type contender struct {
	name               string
	cores              int
	twins              int // further copies that run at the same time; the slowest counts
	commands           [][]string
	seconds, megabytes []float64
}

func median(x []float64) float64 {
	x = slices.Sorted(slices.Values(x))
	return (x[len(x)/2] + x[(len(x)-1)/2]) / 2
}

func (c *contender) run(ctx context.Context, dir string) error {
	seconds, megabytes := make([]float64, 1+c.twins), make([]float64, 1+c.twins)
	var copies errgroup.Group
	for i := range seconds {
		copies.Go(func() error {
			for _, words := range c.commands {
				cmd := exec.CommandContext(ctx, words[0], words[1:]...)
				cmd.Dir, cmd.Env = dir, append(os.Environ(), fmt.Sprint("GOMAXPROCS=", c.cores), fmt.Sprint("OMP_NUM_THREADS=", c.cores))
				took, peak, err := runMeasured(cmd)
				if err != nil {
					return fmt.Errorf("%s: %w", c.name, err)
				}
				seconds[i], megabytes[i] = seconds[i]+took, max(megabytes[i], peak)
			}
			return nil
		})
	}
	err := copies.Wait()
	c.seconds, c.megabytes = append(c.seconds, slices.Max(seconds)), append(c.megabytes, slices.Max(megabytes))
	return err
}

// alternate runs the contenders in turn, so that a change in the machine's speed meets them all.
func (b Bench) alternate(ctx context.Context, dir string, all []*contender) error {
	for range b.Runs {
		for _, c := range all {
			if err := c.run(ctx, dir); err != nil {
				return err
			}
		}
	}
	return nil
}

var methods = []string{"kgr-joint", "kgr", "sake"}

func recon(self, method, input string, cores int, flags ...string) *contender {
	return &contender{name: method, cores: cores, commands: [][]string{append([]string{self, "recon", input, method + ".npy", "--method", method}, flags...)}}
}

// workspace runs use in a temporary folder that holds the scan.
func (b Bench) workspace(use func(self, dir string) error) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "kgr-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := scanio.Write(filepath.Join(dir, "scan.cfl"), b.Scan); err != nil {
		return err
	}
	return use(self, dir)
}

func needBART() error {
	if _, err := exec.LookPath("bart"); err != nil {
		return errors.New("bart is not on PATH; install BART (Debian and Ubuntu call it bart), or pass --only kernels,scaling,engines")
	}
	return nil
}

// Programs times whole processes against BART's L1-ESPIRiT, with one set of maps, its faster form.
func (b Bench) Programs(ctx context.Context) (t study.Table, err error) {
	if err := needBART(); err != nil {
		return t, err
	}
	t = study.Table{Caption: fmt.Sprintf("Whole processes, median of %d", b.Runs), Header: []string{"program", "seconds", "over BART", "peak MB", "over BART", "PSNR"}}
	err = b.workspace(func(self, dir string) error {
		cores := runtime.GOMAXPROCS(0)
		all := []*contender{{name: "bart ecalib + pics", cores: cores, commands: [][]string{
			{"bart", "ecalib", "-r24", "-m1", "-c0", "scan", "maps"}, {"bart", "pics", "-S", "-e", "-i100", "-R", "W:3:0:0.005", "scan", "maps", "image"},
		}}}
		for _, method := range methods {
			all = append(all, recon(self, method, "scan.cfl", cores))
		}
		if err := b.alternate(ctx, dir, all); err != nil {
			return err
		}
		back := &contender{name: "bart", cores: cores, commands: [][]string{{"bart", "fmac", "image", "maps", "coils"}, {"bart", "fft", "-u", "3", "coils", "bart"}}}
		if err := back.run(ctx, dir); err != nil {
			return err
		}
		for i, c := range all {
			output := c.name + ".npy"
			if i == 0 {
				output = "bart.cfl"
			}
			k, err := scanio.Read(filepath.Join(dir, output), scanio.Options{})
			if err != nil {
				return err
			}
			b.align(k)
			scores, err := metrics.Compare(b.Full, k)
			if err != nil {
				return err
			}
			t.Rows = append(t.Rows, []string{
				c.name, fmt.Sprintf("%.2f", median(c.seconds)), fmt.Sprintf("%.2f", median(c.seconds)/median(all[0].seconds)),
				fmt.Sprintf("%.0f", median(c.megabytes)), fmt.Sprintf("%.2f", median(c.megabytes)/median(all[0].megabytes)), fmt.Sprintf("%.2f", scores.PSNR),
			})
		}
		return nil
	})
	return t, err
}

// align turns k to the phase of the measured samples, and puts those back.
// BART's centred FFT differs by a sign on sizes that are 2 modulo 4.
func (b Bench) align(k *kspace.Scan) {
	var overlap complex128
	for i, z := range b.Scan.Data {
		overlap += complex128(z) * cmplx.Conj(complex128(k.Data[i]))
	}
	turn := complex64(cmplx.Rect(1, cmplx.Phase(overlap)))
	for i := range k.Data {
		k.Data[i] *= turn
	}
	k.Restore(b.Scan)
}
