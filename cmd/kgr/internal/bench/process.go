package bench

import (
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"runtime"
	"runtime/debug"
	"strings"
	"time"
)

// runMeasured runs cmd and returns its time, and its peak resident memory or 0 where the system does not say.
func runMeasured(cmd *exec.Cmd) (seconds, megabytes float64, err error) {
	// On Linux a child's peak starts from its parent's, so bring that down first.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // absent elsewhere
	start := time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		return 0, 0, fmt.Errorf("%w: %s", err, strings.TrimSpace(string(out)))
	}
	seconds = time.Since(start).Seconds()
	peak := reflect.ValueOf(cmd.ProcessState.SysUsage()).Elem().FieldByName("Maxrss")
	switch {
	case !peak.IsValid():
		return seconds, 0, nil
	case runtime.GOOS == "darwin":
		return seconds, float64(peak.Int()) / 1e6, nil
	}
	return seconds, float64(peak.Int()) * 1024 / 1e6, nil
}
