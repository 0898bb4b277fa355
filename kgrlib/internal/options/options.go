// Package options warns of the options that a method is given and does not read.
package options

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"example.com/kgr/kgrlib/fault"
)

// Set lists the options that are set, by paths such as "Weight" or "Fit.Steps".
// It leaves out the observer, and a name that is "auto".
func Set(options any) []string { return set(reflect.ValueOf(options), "") }

func set(v reflect.Value, prefix string) (paths []string) {
	for i := range v.NumField() {
		switch value, path := v.Field(i), prefix+v.Type().Field(i).Name; {
		case value.IsZero() || path == "Observer" || value.Kind() == reflect.String && value.String() == "auto":
		case value.Kind() == reflect.Struct:
			paths = append(paths, set(value, path+".")...)
		default:
			paths = append(paths, path)
		}
	}
	return paths
}

// Warning is the warning on an option that a method ignores.
func Warning(path, method string) string {
	return fmt.Sprintf("%s does not apply to %s, and was ignored", fault.Option(path), method)
}

// Ignored warns of each option that is set, and that a method does not read.
// reads holds paths. One covers all below it, except those listed after a "-".
func Ignored(method string, options any, reads ...string) (warnings []string) {
	for _, path := range Set(options) {
		parent, _, _ := strings.Cut(path, ".")
		if !slices.Contains(reads, path) && !slices.Contains(reads, parent) || slices.Contains(reads, "-"+path) {
			warnings = append(warnings, Warning(path, method))
		}
	}
	return warnings
}

// NoPreset is the preset of options that are filled in.
const NoPreset = "none"

// CheckHoldOut reports a share of held-out samples that cannot work. A negative one is none.
func CheckHoldOut(share float64) error {
	const most = 0.5
	if !(share <= most) {
		return fault.Errorf("%s is %g; give a share of up to %g, or None", fault.Option("HoldOut"), share, most)
	}
	return nil
}
