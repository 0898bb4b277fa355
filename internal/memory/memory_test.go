package memory

import (
	"testing"

	ts "example.com/kgr/internal/testkit"
)

func TestOnlyWorkThatCannotFitIsRefused(t *testing.T) {
	ts.OK(t, Check("a slice", 100<<20, "give up"))
	ts.Fails(t, Check("a slice", 1e15, "give up"), "a slice needs about 1000000.00 GB of memory")
}
