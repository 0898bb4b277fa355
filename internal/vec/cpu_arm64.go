//go:build !purego

package vec

// available lists the kernel sets that this processor runs, fastest first. Every arm64 processor has NEON.
func available() []kernels { return []kernels{setNEON, portable()} }
