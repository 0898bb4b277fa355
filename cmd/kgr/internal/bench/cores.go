package bench

import (
	"context"
	"fmt"
	"runtime"

	"example.com/kgr/kgrlib/study"
)

// Cores times whole processes on one core and on all. Their peer is what the machine gives to processes that
// share nothing, which on a busy host is less than its number of cores. It also times two that share all cores.
func (b Bench) Cores(ctx context.Context) (t study.Table, err error) {
	cores := runtime.GOMAXPROCS(0)
	t.Caption = fmt.Sprintf("One core against all, median of %d", b.Runs)
	t.Header = []string{
		"method", "one core (s)", fmt.Sprintf("%d cores (s)", cores), "speed-up", "of separate processes",
		"two at once, over one after the other",
	}
	err = b.workspace(func(self, dir string) error {
		for _, method := range methods {
			on := func(cores, twins int) *contender {
				c := recon(self, method, "scan.cfl", cores)
				c.twins = twins
				return c
			}
			single, shared, separate, crowded := on(1, 0), on(cores, 0), on(1, cores-1), on(cores, 1)
			if err := b.alternate(ctx, dir, []*contender{single, shared, separate, crowded}); err != nil {
				return err
			}
			one, all := median(single.seconds), median(shared.seconds)
			peer := float64(cores) * one / median(separate.seconds)
			row := []string{method}
			for _, figure := range []float64{one, all, one / all, peer, median(crowded.seconds) / (2 * all)} {
				row = append(row, fmt.Sprintf("%.2f", figure))
			}
			t.Rows = append(t.Rows, row)
		}
		return nil
	})
	return t, err
}
