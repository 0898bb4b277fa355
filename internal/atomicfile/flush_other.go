//go:build !linux

package atomicfile

func (*File) startFlush(int64, int) {}
