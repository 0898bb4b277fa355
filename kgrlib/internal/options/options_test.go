package options

import (
	"slices"
	"testing"
)

func TestIgnoredFollowsPathsAndExceptions(t *testing.T) {
	type stage struct{ Steps, Rate, Unset int }
	o := struct {
		Preset, Engine string
		Observer       func()
		Fit, Final     stage
	}{"auto", "go", func() {}, stage{1, 2, 0}, stage{Steps: 3}}
	want := []string{Warning("Engine", "m"), Warning("Fit.Rate", "m")}
	if got := Ignored("m", o, "Fit", "-Fit.Rate", "Final.Steps"); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
