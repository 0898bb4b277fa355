package flags

import (
	"fmt"
	"strings"
	"testing"

	"example.com/kgr/internal/frontend"
	"example.com/kgr/kgrlib/fault"
)

func TestMessagesNameFlagsAndLeaveTheUsersTextAlone(t *testing.T) {
	Use()
	axes, file := fault.Option("Axes"), "the option Axes.npy"
	err := fault.Errorf("%s: pass %s, or check %s and %s", file, axes.To("ky,kx"), axes, fault.Option("Weights"))
	if got := Error(err); got != file+": pass --axes ky,kx, or check --axes and the option Weights" {
		t.Errorf("got %q", got)
	}
	if got := Error(fmt.Errorf("a: %w", frontend.ErrNoCentre)); !strings.HasSuffix(got, "`kgr mask --acs 24` does") {
		t.Errorf("got %q", got)
	}
}
