// Package memory says how much memory this process may still take.
package memory

import (
	"fmt"
	"math"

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

// Check refuses work that cannot fit.
func Check(what string, need int64, cure string) error {
	const small = 64 << 20 // which is not worth asking the system about
	if need < small {
		return nil
	}
	if limit := Limit(); need > limit {
		return fmt.Errorf("%s needs about %.1f GB of memory, and this process may use %.1f GB; %s", what, float64(need)/1e9, float64(limit)/1e9, cure)
	}
	return nil
}
