// Package flags puts the library's messages in the command's words: it names
// the flag for a setting, and adds the command that cures an error.
package flags

import (
	"errors"
	"regexp"
	"strings"

	"example.com/kgr/backends"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

var bySetting = map[fault.Setting]string{
	fault.Option("Axes"):               "--axes",
	fault.Option("Coils"):              "--coils",
	fault.Option("Domain"):             "--domain",
	fault.Option("Engine"):             "--engine",
	fault.Option("Fit.Density"):        "--density",
	fault.Option("Iterations"):         "--iterations",
	fault.Option("Maps"):               "--maps",
	fault.Option("Preset"):             "--preset",
	fault.Option("Primitive"):          "--primitive",
	fault.Option("Seed"):               "--seed",
	fault.Option("Slices"):             "--slices",
	fault.Option("FOV"):                "--fov",
	fault.Option("TrajectoryVar"):      "--traj-var",
	fault.Option("Var"):                "--var",
	fault.Option("WantField"):          "--field",
	fault.Option("Weight"):             "--weight",
	fault.Argument("calibration"):      "--calibration",
	fault.Argument("trajectory"):       "--traj",
	fault.Argument("height and width"): "--size HxW",
	fault.Argument("mirror"):           "--from",
	fault.Argument("name"):             "--mask-var",
}

// spell replaces a setting, and the value that may follow it, with its flag.
func spell(text string, setting fault.Setting) string {
	flag, known := bySetting[setting]
	if !known || !strings.Contains(text, string(setting)) {
		return text
	}
	name := regexp.QuoteMeta(string(setting))
	return regexp.MustCompile(name+`\b(?:( )= "([^"]*)")?`).ReplaceAllString(text, flag+"${1}${2}")
}

// Text names the flags in a note, a warning, or an error that is already text.
func Text(text string) string {
	for setting := range bySetting {
		text = spell(text, setting)
	}
	return text
}

// Texts is Text for a list. Nil stays nil.
func Texts(texts []string) (spelled []string) {
	for _, text := range texts {
		spelled = append(spelled, Text(text))
	}
	return spelled
}

// Error returns an error's message with the flags that it names, and any command that cures it.
func Error(err error) string {
	text := err.Error()
	if e, ok := errors.AsType[*fault.Error](err); ok {
		for _, setting := range e.Settings {
			text = spell(text, setting)
		}
	}
	if plugin, ok := errors.AsType[*backends.PluginError](err); ok {
		return text + "; `kgr doctor --install " + strings.Replace(plugin.Device, "cpu", "xla", 1) + "` installs it"
	}
	switch {
	case errors.Is(err, scanio.ErrNoHDF5):
		return text + "; `kgr doctor --install hdf5` installs it too"
	case errors.Is(err, scanio.ErrNotAFile):
		return text + ", or use `kgr batch` for a folder"
	case errors.Is(err, scanio.ErrMask):
		return text + "; `kgr mask --size HxW` makes masks"
	case errors.Is(err, coils.ErrNoCentre):
		return text + ", as `kgr mask --acs 24` does"
	}
	return text
}

// Decisions is Text for the answers of decisions. It never returns nil.
func Decisions(decisions []kspace.Decision) []kspace.Decision {
	spelled := append([]kspace.Decision{}, decisions...)
	for i := range spelled {
		spelled[i].Answer = Text(spelled[i].Answer)
	}
	return spelled
}
