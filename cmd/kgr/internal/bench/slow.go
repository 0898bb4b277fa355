package bench

import (
	"context"
	"fmt"
	"path/filepath"
	"runtime"

	"example.com/kgr/data"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/scanio"
	"example.com/kgr/kgrlib/study"
)

// BARTSAKE times one iteration of BART's own SAKE, once, beside a hundred of ours.
func (b Bench) BARTSAKE(ctx context.Context) (t study.Table, err error) {
	if err := needBART(); err != nil {
		return t, err
	}
	t = study.Table{Caption: "SAKE, one run", Header: []string{"program", "iterations", "seconds", "peak MB"}}
	err = b.workspace(func(self, dir string) error {
		cores := runtime.GOMAXPROCS(0)
		theirs := &contender{name: "bart sake", cores: cores, commands: [][]string{{"bart", "sake", "-i1", "scan", "filled"}}}
		for i, c := range []*contender{theirs, recon(self, "sake", "scan.cfl", cores)} {
			if err := c.run(ctx, dir); err != nil {
				return err
			}
			t.Rows = append(t.Rows, []string{c.name, []string{"1", "100"}[i], fmt.Sprintf("%.2f", c.seconds[0]), fmt.Sprintf("%.0f", c.megabytes[0])})
		}
		return nil
	})
	return t, err
}

// Paper times the paper's preset fastmri in full, once, on a simulated slice of that data set's size.
func (b Bench) Paper(ctx context.Context) (t study.Table, err error) {
	full, scan, err := head(data.HeadOptions{Coils: 16, Height: 320, Width: 320})
	if err != nil {
		return t, err
	}
	t = study.Table{Caption: fmt.Sprintf("A simulated head, %v, Poisson R = 6, one run", full), Header: []string{"method", "preset", "seconds", "peak MB", "PSNR"}}
	err = Bench{Scan: scan}.workspace(func(self, dir string) error {
		for _, run := range [][2]string{{"kgr-joint", "auto"}, {"kgr", "auto"}, {"kgr", "fastmri"}} {
			c := recon(self, run[0], "scan.cfl", runtime.GOMAXPROCS(0), "--preset", run[1])
			if err := c.run(ctx, dir); err != nil {
				return err
			}
			k, err := scanio.Read(filepath.Join(dir, c.name+".npy"), scanio.Options{})
			if err != nil {
				return err
			}
			scores, err := metrics.Compare(full, k)
			if err != nil {
				return err
			}
			t.Rows = append(t.Rows, []string{run[0], run[1], fmt.Sprintf("%.1f", c.seconds[0]), fmt.Sprintf("%.0f", c.megabytes[0]), fmt.Sprintf("%.2f", scores.PSNR)})
		}
		return nil
	})
	return t, err
}
