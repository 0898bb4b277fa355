package bench

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"

	"example.com/kgr/kgrlib/study"
)

// together runs a one-core process on each core at once, and returns the longest time.
func together(ctx context.Context, self, dir, method string, cores int) (longest float64, err error) {
	all, faults := make([]*contender, cores), make([]error, cores)
	var running sync.WaitGroup
	for i := range all {
		all[i] = recon(self, method, "scan.cfl", 1)
		running.Go(func() { faults[i] = all[i].run(ctx, dir) })
	}
	running.Wait()
	if err := cmp.Or(faults...); err != nil {
		return 0, err
	}
	for _, c := range all {
		longest = max(longest, c.seconds[0])
	}
	return longest, nil
}

// Cores times whole processes on one core and on all. Their peer is what the
// machine gives to processes that share nothing, which on a busy host is less than its number of cores.
func (b Bench) Cores(ctx context.Context) (t study.Table, err error) {
	cores := runtime.GOMAXPROCS(0)
	t.Caption = fmt.Sprintf("One core against all, median of %d", b.Runs)
	t.Header = []string{"method", "one core (s)", fmt.Sprintf("%d cores (s)", cores), "speed-up", "of separate processes"}
	err = b.workspace(func(self, dir string) error {
		for _, method := range methods {
			single, shared, separate := recon(self, method, "scan.cfl", 1), recon(self, method, "scan.cfl", cores), make([]float64, b.Runs)
			for i := range separate {
				if err = single.run(ctx, dir); err == nil {
					err = shared.run(ctx, dir)
				}
				if err == nil {
					separate[i], err = together(ctx, self, dir, method, cores)
				}
				if err != nil {
					return err
				}
			}
			one, all := median(single.seconds), median(shared.seconds)
			t.Rows = append(t.Rows, []string{
				method, fmt.Sprintf("%.2f", one), fmt.Sprintf("%.2f", all), fmt.Sprintf("%.2f", one/all), fmt.Sprintf("%.2f", float64(cores)*one/median(separate)),
			})
		}
		return nil
	})
	return t, err
}
