// Package par spreads short loops over all cores.
//
// The solvers run thousands of loops of about 100 µs, so the helpers last from loop to loop. Callers
// give each index its own output, which makes results independent of the number of threads.
//
// No goroutine holds a core while it waits. For 100 µs it offers the core to any other thread, on Linux, and then it
// sleeps.
package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

var (
	workers = runtime.GOMAXPROCS(0)
	owner   sync.Mutex // held by the one loop that may use the helpers
	current atomic.Pointer[job]
	begun   counter // of the loops
	start   sync.Once
	serial  atomic.Int32
)

type job struct {
	body       func(worker, i int)
	fault      atomic.Pointer[any] // a panic on any worker, for the caller
	n, threads int64
	_          [64]byte // the counters' cache line passes from core to core; the fields above need not
	// taken counts the claims from the front in its low half, and from the back in its high half.
	taken atomic.Int64
	done  counter
}

func claims(taken int64) (front, back int64) { return taken & (1<<32 - 1), taken >> 32 }

func (j *job) open() bool {
	front, back := claims(j.taken.Load())
	return front+back < j.n
}

// run takes indices from the front for even workers and from the back for odd
// ones, so that from loop to loop a core mostly meets the data in its own cache.
func (j *job) run(worker int) {
	for finished := int64(0); ; finished++ {
		switch front, back := claims(j.taken.Add(1 << (worker % 2 * 32))); {
		case front+back > j.n:
			j.done.add(finished)
			return
		case worker%2 == 0:
			j.call(worker, int(front-1))
		default:
			j.call(worker, int(j.n-back))
		}
	}
}

func (j *job) call(worker, i int) {
	defer func() {
		if cause := recover(); cause != nil {
			fault := cause
			j.fault.CompareAndSwap(nil, &fault)
		}
	}()
	j.body(worker, i)
}

// Workers bounds the worker numbers that For passes on.
func Workers() int { return workers }

// PerWorker returns one scratch value for each worker. It builds them at once.
func PerWorker[T any](build func() T) []T {
	all := make([]T, workers)
	For(workers, func(_, i int) { all[i] = build() })
	return all
}

// OnDemand is PerWorker for a single loop, which may well run on one core: it
// builds a worker's value when that worker first asks for it.
func OnDemand[T any](build func() T) func(worker int) T {
	all := make([]func() T, workers)
	for w := range all {
		all[w] = sync.OnceValue(build)
	}
	return func(worker int) T { return all[worker]() }
}

// Serial keeps every loop on its caller's goroutine until restore is called.
// It is for callers that already fill the cores with larger jobs.
func Serial() (restore func()) {
	serial.Add(1)
	return func() { serial.Add(-1) }
}

// For calls body for each i in [0, n). Calls that overlap in time have
// different worker numbers. A nested or concurrent For runs on its caller,
// and a panic in body reaches the caller.
func For(n int, body func(worker, i int)) {
	threads := min(workers, runtime.GOMAXPROCS(0), n)
	if threads < 2 || serial.Load() > 0 || !owner.TryLock() {
		for i := range n {
			body(0, i)
		}
		return
	}
	defer owner.Unlock()
	start.Do(func() {
		for w := 1; w < workers; w++ {
			go help(w)
		}
	})
	j := &job{body: body, n: int64(n), threads: int64(min(workers, runtime.GOMAXPROCS(0)))}
	current.Store(j)
	defer current.Store(nil)
	begun.add(1)
	j.run(0)
	j.done.await(j.n)
	if fault := j.fault.Load(); fault != nil {
		panic(*fault)
	}
}

// Blocks calls body on consecutive ranges of at most size that cover [0, n).
func Blocks(n, size int, body func(worker, lo, hi int)) {
	For((n+size-1)/size, func(w, i int) { body(w, i*size, min(n, (i+1)*size)) })
}

// help joins each loop that still has work.
func help(worker int) {
	for {
		seen := begun.count.Load()
		if j := current.Load(); j != nil && int64(worker) < j.threads && j.open() {
			j.run(worker)
		}
		begun.await(seen + 1)
	}
}
