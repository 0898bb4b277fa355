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
	cure := "kgr doctor --install " + strings.Replace(device, "cpu", "xla", 1)
	plugin := home.Plugin(device)
	if plugin == "" {
		return nil, fmt.Errorf("XLA's %s plugin is not installed; run `%s`, or set PJRT_PLUGIN_LIBRARY_PATH to its folder", device, cure)
	}
	b, err := xla.New(plugin)
	if err != nil {
		cause, _, _ := strings.Cut(err.Error(), "\n")
		return nil, fmt.Errorf("%s: does not start (%s); remove it and run `%s`", plugin, cause, cure)
	}
	return &Engine{"xla", device, b}, nil
}
