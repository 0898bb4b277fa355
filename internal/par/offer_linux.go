package par

import "syscall"

// offerCore lets any other thread run on this core, of whatever process. It says whether the system can do that.
func offerCore() bool {
	_, _, failure := syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0)
	return failure == 0
}
