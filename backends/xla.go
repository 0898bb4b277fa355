//go:build cgo && (linux || darwin)

package backends

import (
	"fmt"
	"strings"

	"example.com/kgr/internal/home"
	"github.com/gomlx/gomlx/backends/xla"
)

func init() { xla.EnableAutoInstall(false) }

func openXLA(device string) (*Engine, error) {
	plugin := home.Plugin(device)
	if plugin == "" {
		return nil, &PluginError{device, fmt.Sprintf("XLA's %s plugin is not installed; install it, or set PJRT_PLUGIN_LIBRARY_PATH to its folder", device)}
	}
	b, err := xla.New(plugin)
	if err != nil {
		cause, _, _ := strings.Cut(err.Error(), "\n")
		return nil, &PluginError{device, fmt.Sprintf("%s: does not start (%s); remove it and install it again", plugin, cause)}
	}
	return &Engine{"xla", device, b}, nil
}
