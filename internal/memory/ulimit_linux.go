package memory

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime/metrics"
	"syscall"
)

// fromUlimit leaves out what the process has mapped besides its heap, which is over a gigabyte of addresses in Go.
func fromUlimit() (uint64, error) {
	var addresses, data syscall.Rlimit
	var size, dataSize, other uint64
	text, errRead := os.ReadFile("/proc/self/statm")
	_, errScan := fmt.Sscan(string(text), &size, &other, &other, &other, &other, &dataSize)
	err := errors.Join(errRead, errScan, syscall.Getrlimit(syscall.RLIMIT_AS, &addresses), syscall.Getrlimit(syscall.RLIMIT_DATA, &data))
	own := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(own)
	left := func(limit syscall.Rlimit, pages uint64) uint64 {
		room := min(limit.Cur, math.MaxInt64) + own[0].Value.Uint64()
		return room - min(room, pages*uint64(os.Getpagesize()))
	}
	return min(left(addresses, size), left(data, dataSize)), err
}
