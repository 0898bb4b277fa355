package par

import (
	"runtime"
	"sync"
	"testing"
)

func TestWaitersFallAsleepAndEachWakesAtItsCount(t *testing.T) {
	const waiters = 8
	var c counter
	var all sync.WaitGroup
	for least := range int64(waiters) {
		all.Go(func() {
			if c.await(least + 1); c.count.Load() <= least {
				t.Errorf("a waiter for %d woke too soon", least+1)
			}
		})
	}
	for c.sleepers.Load() < waiters {
		runtime.Gosched()
	}
	for range waiters {
		c.add(1)
	}
	all.Wait()
}
