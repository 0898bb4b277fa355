package bench

import (
	"context"
	"fmt"
	"runtime"

	"example.com/kgr/kgrlib/study"
)

// Cores times whole processes on one core and on all. Their peer is what the
// machine gives to processes that share nothing, which on a busy host is less than its number of cores.
func (b Bench) Cores(ctx context.Context) (t study.Table, err error) {
	cores := runtime.GOMAXPROCS(0)
	t.Caption = fmt.Sprintf("One core against all, median of %d", b.Runs)
	t.Header = []string{"method", "one core (s)", fmt.Sprintf("%d cores (s)", cores), "speed-up", "of separate processes"}
	err = b.workspace(func(self, dir string) error {
		for _, method := range methods {
			single, shared, separate := recon(self, method, "scan.cfl", 1), recon(self, method, "scan.cfl", cores), recon(self, method, "scan.cfl", 1)
			separate.twins = cores - 1
			if err := b.alternate(ctx, dir, []*contender{single, shared, separate}); err != nil {
				return err
			}
			one, all := median(single.seconds), median(shared.seconds)
			t.Rows = append(t.Rows, []string{
				method, fmt.Sprintf("%.2f", one), fmt.Sprintf("%.2f", all), fmt.Sprintf("%.2f", one/all), fmt.Sprintf("%.2f", float64(cores)*one/median(separate.seconds)),
			})
		}
		return nil
	})
	return t, err
}
