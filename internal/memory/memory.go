// Package memory says how much memory this process may still take.
package memory

import (
	"fmt"
	"math"
	"runtime/debug"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// Limit is the least of the machine's memory, the container's or job's, and what ulimit leaves.
func Limit() int64 {
	limit := uint64(math.MaxInt64)
	for _, source := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup, fromUlimit} {
		if bytes, err := source(); err == nil { // the others set no limit
			limit = min(limit, bytes)
		}
	}
	return int64(limit)
}

// Check refuses work that cannot fit. Work that fills much of the room has the garbage collector keep within it.
func Check(what string, need int64, cure string) error {
	const small, tight = 64 << 20, 8
	room, unknown := fromUlimit()
	if cramped := unknown == nil && room < tight*small; need < small && !cramped {
		return nil // the machine and the container are not worth asking
	}
	limit := Limit()
	if need > limit {
		return fmt.Errorf("%s needs about %.2f GB of memory, and this process may use %.2f GB; %s",
			what, float64(need)/1e9, float64(limit)/1e9, cure)
	}
	if need > limit/tight {
		debug.SetMemoryLimit(min(limit, debug.SetMemoryLimit(-1)))
	}
	return nil
}
