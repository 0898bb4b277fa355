//go:build !cgo || !(linux || darwin)

package backends

import (
	"os"
	"strconv"

	"example.com/kgr/internal/home"
)

// exitForXLA is not zero in a cell that the lab has linked without XLA, to save time.
// Ending with this status has it linked with XLA, and run again.
var exitForXLA = func() int {
	const variable = "KGR_EXIT_FOR_XLA"
	status, _ := strconv.Atoi(os.Getenv(variable)) // elsewhere it is not set
	_ = os.Unsetenv(variable)                      // it is not meant for the programs that this one starts
	return status
}()

func openXLA(device string) (*Engine, error) { return nil, Installed(device) }

// Installed returns a *PluginError if XLA cannot be had for the device "cpu" or "cuda". It opens nothing.
func Installed(device string) error {
	if exitForXLA != 0 && home.Plugin(device) != "" {
		os.Exit(exitForXLA)
	}
	return &PluginError{device, "this build has no XLA, which needs cgo on Linux or macOS; " +
		"install a C compiler and XLA's plugin, and build again or restart the lab"}
}
