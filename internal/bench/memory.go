package bench

import (
	"fmt"
	"os"
	"os/exec"
	"reflect"
	"runtime"
	"runtime/debug"
	"strings"
)

// runMeasured runs cmd and returns its peak resident memory in megabytes, or 0 where the system does not say.
func runMeasured(cmd *exec.Cmd) (float64, error) {
	// On Linux a child's peak starts from its parent's, so bring that down first.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // absent elsewhere
	if out, err := cmd.CombinedOutput(); err != nil {
		return 0, fmt.Errorf("%w: %s", err, strings.TrimSpace(string(out)))
	}
	peak := reflect.ValueOf(cmd.ProcessState.SysUsage()).Elem().FieldByName("Maxrss")
	switch {
	case !peak.IsValid():
		return 0, nil
	case runtime.GOOS == "darwin":
		return float64(peak.Int()) / 1e6, nil
	}
	return float64(peak.Int()) * 1024 / 1e6, nil
}
