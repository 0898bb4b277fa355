package atomicfile

import "golang.org/x/sys/unix"

// startFlush sends a range towards the disk without waiting. Commit reports any failure.
func (f *File) startFlush(at int64, n int) {
	_ = unix.SyncFileRange(int(f.Fd()), at, int64(n), unix.SYNC_FILE_RANGE_WRITE)
}
