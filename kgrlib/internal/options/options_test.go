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

func TestLimitReadsTheCountOfCoils(t *testing.T) {
	for count, want := range map[int][2]int{0: {20, 16}, -1: {20, 32}, 8: {8, 8}, 24: {20, 24}} {
		if got := [2]int{Limit(count).Count(20), Limit(count).Count(32)}; got != want {
			t.Errorf("%d leaves %v of 20 and 32 coils, want %v", count, got, want)
		}
	}
}
