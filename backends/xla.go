//go:build cgo && (linux || darwin)

package backends

import (
	"fmt"
	"strings"

	"example.com/kgr/internal/home"
	"github.com/gomlx/gomlx/backends/xla"
)

func init() { xla.EnableAutoInstall(false) }

// Installed returns a *PluginError if XLA cannot be had for the device "cpu" or "cuda". It opens nothing.
func Installed(device string) error {
	if home.Plugin(device) == "" {
		return &PluginError{device, fmt.Sprintf("XLA's %s plugin is not installed; install it, or set PJRT_PLUGIN_LIBRARY_PATH to its folder", device)}
	}
	return nil
}

func openXLA(device string) (*Engine, error) {
	if err := Installed(device); err != nil {
		return nil, err
	}
	plugin := home.Plugin(device)
	e := &Engine{Name: "xla", device: device}
	var err error
	if device == "cuda" {
		e.budget = cardBudget()
		e.GoMLX, err = startCUDA(plugin)
	} else {
		e.GoMLX, err = xla.New(plugin)
	}
	if err != nil {
		cause, _, _ := strings.Cut(err.Error(), "\n")
		return nil, &PluginError{device, fmt.Sprintf("%s: does not start (%s); remove it and install it again", plugin, cause)}
	}
	return e, nil
}
