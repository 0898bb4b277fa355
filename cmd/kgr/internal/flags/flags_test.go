package flags

import (
	"fmt"
	"strings"
	"testing"

	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/fault"
)

func TestErrorNamesOnlyTheFlagsOfItsOwnSettings(t *testing.T) {
	axes := fault.Option("Axes")
	err := fmt.Errorf("the option Seed.npy: %w", fault.Errorf("pass %s or %s, or check %s", axes.To("ky,kx"), axes.To("kx,ky"), axes))
	if got := Error(err); got != "the option Seed.npy: pass --axes ky,kx or --axes kx,ky, or check --axes" {
		t.Errorf("got %q", got)
	}
	if got := Error(fmt.Errorf("a: %w", coils.ErrNoCentre)); !strings.HasSuffix(got, "`kgr mask --acs 24` does") {
		t.Errorf("got %q", got)
	}
}

func TestTextMatchesWholeNames(t *testing.T) {
	if got := Text("the option Weight and the option Weights"); got != "--weight and the option Weights" {
		t.Errorf("got %q", got)
	}
}
