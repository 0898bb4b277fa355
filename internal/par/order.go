package par

import (
	"sync/atomic"
)

// Beside runs n long jobs and m short ones as one loop. The short ones come
// last on every core, so they even out cores that differ in speed, and the
// long ones stay with the core that has their data.
func Beside(n int, long func(worker, i int), m int, short func(worker, i int)) {
	front := (n + 1) / 2
	For(n+m, func(worker, i int) {
		switch {
		case i < front:
			long(worker, i)
		case i < front+m:
			short(worker, i-front)
		default:
			long(worker, i-m)
		}
	})
}

// Chain is For where a job needs the results of those before it. Jobs start in
// order, and await(j) returns once jobs 0 to j have ended; j must be below i.
func Chain(n int, body func(i int, await func(j int))) {
	var started atomic.Int64
	var ended counter
	await := func(j int) { ended.await(int64(j) + 1) }
	For(n, func(int, int) {
		i := int(started.Add(1) - 1)
		defer func() { // after a panic too, or the later jobs would wait for ever
			await(i - 1)
			ended.add(1)
		}()
		body(i, await)
	})
}
