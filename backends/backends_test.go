package backends_test

import (
	"errors"
	"fmt"
	"testing"

	"example.com/kgr/backends"
	ts "example.com/kgr/internal/testkit"
)

func TestNamesOpenTheirEngines(t *testing.T) {
	if e := ts.Must(backends.Open("go")); e.String() != "go (cpu)" || e.GoMLX == nil {
		t.Errorf("go opens %v", e)
	}
	if e := ts.Must(backends.OpenGraph("auto")); e.GoMLX == nil {
		t.Errorf("a graph gets %v", e)
	}
	ts.Fails(t, ts.Err(backends.OpenGraph("fused")), "choose auto, xla or go")
	ts.Fails(t, ts.Err(backends.Open("magic")), `no engine "magic"`)
}

func TestAMissingPluginIsTyped(t *testing.T) {
	_, err := backends.Open("xla:cuda")
	if err == nil {
		t.Skip("this machine has the CUDA plugin")
	}
	if plugin, ok := errors.AsType[*backends.PluginError](err); !ok || plugin.Device != "cuda" {
		t.Errorf("got %#v", err)
	}
}

func ExampleOpen() {
	engine, _ := backends.Open("fused")
	fmt.Println(engine.Name, engine.GoMLX == nil)
	// Output: fused true
}
