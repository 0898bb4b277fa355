// Package version says which KGR this is.
package version

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
)

// Release must rise whenever a method's results change: studies and batches
// resume only from work of the same release.
const Release = "0.11.0"

// String names the release, its commit if known, Go and the numerical libraries.
func String() string {
	parts := []string{"KGR " + Release, fmt.Sprintf("%s %s/%s", runtime.Version(), runtime.GOOS, runtime.GOARCH)}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				parts[0] += fmt.Sprintf(" (%.10s)", s.Value)
			}
		}
		for _, d := range info.Deps {
			if name := d.Path[strings.LastIndex(d.Path, "/")+1:]; name == "gomlx" || name == "gonum" {
				parts = append(parts, name+" "+d.Version)
			}
		}
	}
	return strings.Join(parts, ", ")
}
