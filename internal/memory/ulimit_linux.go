package memory

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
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
	own := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/sched/threads/total:threads"}}
	metrics.Read(own)
	left := func(limit syscall.Rlimit, pages uint64) uint64 {
		room := min(limit.Cur, math.MaxInt64) + own[0].Value.Uint64()
		return room - min(room, pages*uint64(os.Getpagesize()))
	}
	room := left(addresses, size)
	return min(room-min(room, addressesToCome(int(own[1].Value.Uint64()))), left(data, dataSize)), err
}

// addressesToCome is what a process with some threads will map without using it. Go's heap grows by
// 64 MB at a time, and the C library gives each new thread a stack and a heap of its own.
func addressesToCome(threads int) uint64 {
	const heapStep, eachThread, besidesWorkers = 64 << 20, 72 << 20, 5
	return heapStep + eachThread*uint64(max(0, runtime.GOMAXPROCS(0)+besidesWorkers-threads))
}
