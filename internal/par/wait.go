package par

import (
	"sync"
	"sync/atomic"
	"time"
)

// wakeTime is about what it takes to wake a thread that sleeps. A shorter wait is cheaper awake.
const wakeTime = 100 * time.Microsecond

// counter is a rising count that goroutines can wait for.
type counter struct {
	count    atomic.Int64
	sleepers atomic.Int32
	mutex    sync.Mutex
	risen    *sync.Cond
}

func (c *counter) add(n int64) {
	c.count.Add(n)
	if c.sleepers.Load() > 0 {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		c.risen.Broadcast()
	}
}

// await returns once the count has reached least. It never keeps a core from other work:
// for wakeTime it offers the core to any thread that wants it, and then it sleeps.
func (c *counter) await(least int64) {
	if c.count.Load() >= least {
		return
	}
	for start := time.Now(); time.Since(start) < wakeTime && offerCore(); {
		if c.count.Load() >= least {
			return
		}
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.risen == nil {
		c.risen = sync.NewCond(&c.mutex)
	}
	c.sleepers.Add(1)
	defer c.sleepers.Add(-1)
	for c.count.Load() < least {
		c.risen.Wait()
	}
}
