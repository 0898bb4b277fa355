package backends_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"example.com/kgr/backends"
	"example.com/kgr/internal/home"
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

// The stand-ins for the libraries note that they are opened.
func TestNVIDIAsLibrariesAreOpenedBeforeThePlugin(t *testing.T) {
	ts.Long(t)
	if !ts.WithMockGPU(t) {
		return
	}
	folder := home.Path("cuda", "packages", "nvidia", "cu13", "lib")
	ts.OK(t, os.MkdirAll(folder, 0o777))
	const source = `#include <stdio.h>
		__attribute__((constructor)) void opened(void) { FILE *f = fopen(LOG, "a"); fputs(NAME " ", f); fclose(f); }`
	ts.OK(t, os.WriteFile(filepath.Join(folder, "library.c"), []byte(source), 0o666))
	log := filepath.Join(folder, "log")
	for _, name := range []string{"libcublas.so.13", "libcudart.so.13", "libcufft.so.12"} {
		ts.Run(t, folder, "cc", "-shared", "-fPIC",
			fmt.Sprintf("-DLOG=%q", log), fmt.Sprintf("-DNAME=%q", name), "-o", name, "library.c")
	}
	ts.Must(backends.Open("xla:cuda"))
	if got := string(ts.Must(os.ReadFile(log))); got != "libcudart.so.13 libcublas.so.13 libcufft.so.12 " {
		t.Errorf("it opened %q", got)
	}
}

func ExampleOpen() {
	engine, _ := backends.Open("fused")
	fmt.Println(engine.Name, engine.GoMLX == nil)
	// Output: fused true
}
