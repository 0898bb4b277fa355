package par

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestEachIndexRunsOnceAndWorkersDoNotOverlap(t *testing.T) {
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() {
			for n := range 200 {
				counts, busy := make([]int, n), make([]atomic.Bool, Workers())
				Blocks(n, 3, func(worker, lo, hi int) {
					if busy[worker].Swap(true) {
						t.Error("two calls share a worker")
					}
					For(hi-lo, func(_, i int) { counts[lo+i]++ })
					busy[worker].Store(false)
				})
				for i, c := range counts {
					if c != 1 {
						t.Errorf("index %d of %d ran %d times", i, n, c)
					}
				}
			}
		})
	}
	callers.Wait()
}

func TestOnDemandBuildsOnceForEachWorkerThatAsks(t *testing.T) {
	built := 0
	value := OnDemand(func() int { built++; return built })
	if built != 0 || value(0) != 1 || value(0) != 1 || value(Workers()-1) != min(2, Workers()) {
		t.Errorf("%d values were built", built)
	}
}

func TestAPanicOnAnyWorkerReachesTheCaller(t *testing.T) {
	for bad := range 64 {
		func() {
			defer func() {
				if cause := recover(); cause != bad {
					t.Errorf("recovered %v, want %d", cause, bad)
				}
			}()
			For(64, func(_, i int) {
				if time.Sleep(10 * time.Microsecond); i == bad {
					panic(i)
				}
			})
		}()
	}
}
