package fault_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"example.com/kgr/kgrlib/fault"
)

func TestErrorfKeepsSettingsAndCauses(t *testing.T) {
	err := fmt.Errorf("a.npy: %w", fault.Errorf("%w; pass %s or %s", io.EOF, fault.Option("Axes").To("ky,kx"), fault.Argument("name")))
	e, ok := errors.AsType[*fault.Error](err)
	if !ok || !errors.Is(err, io.EOF) || !slices.Equal(e.Settings, []fault.Setting{fault.Option("Axes"), fault.Argument("name")}) {
		t.Errorf("got %#v", e)
	}
	if _, ok := errors.AsType[*fault.Error](fault.Errorf("%d is odd", 3)); ok {
		t.Error("an error without a setting has the type of one")
	}
}

func ExampleErrorf() {
	err := fault.Errorf("the shape leaves doubt; pass %s", fault.Option("Axes").To("coil,ky,kx"))
	fmt.Println(err)
	// Output: the shape leaves doubt; pass the option Axes = "coil,ky,kx"
}
