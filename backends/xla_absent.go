//go:build !cgo || !(linux || darwin)

package backends

func openXLA(device string) (*Engine, error) { return nil, Installed(device) }

// Installed returns a *PluginError if XLA cannot be had for the device "cpu" or "cuda". It opens nothing.
func Installed(device string) error {
	return &PluginError{device, "this build has no XLA, which needs cgo on Linux or macOS; " +
		"install a C compiler and XLA's plugin, and build again or restart the lab"}
}
