// Package flags puts the library's messages in the command's words: it names
// the flag for a setting, and adds the command that cures an error.
package flags

import (
	"errors"
	"strings"
	"sync"

	"example.com/kgr/backends"
	"example.com/kgr/internal/frontend"
	"example.com/kgr/internal/home"
	"example.com/kgr/kgrlib/fault"
)

var bySetting = map[fault.Setting]string{
	fault.Option("Axes"):             "--axes",
	fault.Option("Basis"):            "--basis",
	fault.Option("Noise"):            "--noise",
	fault.Option("Coils"):            "--coils",
	fault.Option("Domain"):           "--domain",
	fault.Option("Engine"):           "--engine",
	fault.Option("Fit.Density"):      "--density",
	fault.Option("Height and Width"): "--size HxW",
	fault.Option("Iterations"):       "--iterations",
	fault.Option("Maps"):             "--maps",
	fault.Option("Preset"):           "--preset",
	fault.Option("Primitive"):        "--primitive",
	fault.Option("Seed"):             "--seed",
	fault.Option("Slices"):           "--slices",
	fault.Option("FOV"):              "--fov",
	fault.Option("TrajectoryVar"):    "--traj-var",
	fault.Option("Trajectory"):       "--traj",
	fault.Option("Delays"):           "--delays",
	fault.Option("SpokesPerFrame"):   "--spokes-per-frame",
	fault.Option("Var"):              "--var",
	fault.Option("WantField"):        "--field",
	fault.Option("Weight"):           "--weight",
	fault.Argument("calibration"):    "--calibration",
	fault.Argument("times"):          "--times",
	fault.Argument("mirror"):         "--from",
	fault.Argument("name"):           "--mask-var",
}

// Use has the library's messages name the flags from now on.
var Use = sync.OnceFunc(func() {
	names := map[string]string{}
	for setting, flag := range bySetting {
		names[setting.String()] = flag
	}
	frontend.Spell(names)
})

// Error returns an error's message, with any command that cures it.
func Error(err error) string {
	text := err.Error()
	if plugin, ok := errors.AsType[*backends.PluginError](err); ok {
		return text + "; `kgr doctor --install " + strings.Replace(plugin.Device, "cpu", "xla", 1) + "` installs it"
	}
	switch {
	case errors.Is(err, home.ErrNoHDF5):
		return text + "; `kgr doctor --install hdf5` installs it too"
	case errors.Is(err, frontend.ErrNotAFile):
		return text + ", or use `kgr batch` for a folder"
	case errors.Is(err, frontend.ErrOffGrid):
		return text + "; `kgr recon` does that"
	case errors.Is(err, frontend.ErrMask):
		return text + "; `kgr mask --size HxW` makes masks"
	case errors.Is(err, frontend.ErrNoCentre):
		return text + ", as `kgr mask --acs 24` does"
	}
	return text
}
