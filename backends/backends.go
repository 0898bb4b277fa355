// Package backends chooses where numbers are computed.
//
//	fused   hand-tiled vector kernels on all cores, for the built-in Gabor atoms
//	xla     a GoMLX graph compiled by XLA; xla:cpu and xla:cuda name the device
//	go      the same graph on GoMLX's pure-Go backend
//	auto    the fastest of these that is present
//
// Nothing is ever downloaded: XLA is used only if its plugin is installed.
package backends

import (
	"fmt"
	"sync"

	"example.com/kgr/internal/vec"
	gomlx "github.com/gomlx/gomlx/backends"
	"github.com/gomlx/gomlx/backends/simplego"
)

// Engine is an open engine. It lives as long as the process.
type Engine struct {
	// Name is "fused", "xla" or "go".
	Name string
	// device is the instruction set for fused, else "cpu" or "cuda".
	device string
	// GoMLX runs graphs. It is nil for fused.
	GoMLX gomlx.Backend
}

// String gives the name and the device.
func (e *Engine) String() string { return fmt.Sprintf("%s (%s)", e.Name, e.device) }

// PluginError says that XLA's plugin for a device is missing, or does not work.
type PluginError struct {
	// Device is "cpu" or "cuda".
	Device  string
	message string
}

func (e *PluginError) Error() string { return e.message }

var (
	openCPU  = sync.OnceValues(func() (*Engine, error) { return openXLA("cpu") })
	openCUDA = sync.OnceValues(func() (*Engine, error) { return openXLA("cuda") })
	openGo   = sync.OnceValues(func() (*Engine, error) {
		// Matrix products that run at once deadlock this backend on few cores.
		b, err := simplego.New("ops_sequential")
		return &Engine{"go", "cpu", b}, err
	})
)

// Open returns the named engine; "" means auto. If it is absent, the error
// says how to get it.
func Open(name string) (*Engine, error) {
	switch name {
	case "", "auto":
		if e, err := openCUDA(); err == nil {
			return e, nil
		}
		return Open("fused")
	case "fused":
		return &Engine{Name: name, device: vec.Name()}, nil
	case "go":
		return openGo()
	case "xla":
		if e, err := openCUDA(); err == nil {
			return e, nil
		}
		return openCPU()
	case "xla:cpu":
		return openCPU()
	case "xla:cuda":
		return openCUDA()
	}
	return nil, fmt.Errorf("there is no engine %q; choose auto, fused, xla, xla:cpu, xla:cuda or go", name)
}

// OpenGraph is Open for work that only a GoMLX graph can do: auto takes xla if
// it is installed, and else go.
func OpenGraph(name string) (*Engine, error) {
	switch name {
	case "", "auto":
		if e, err := Open("xla"); err == nil {
			return e, nil
		}
		return Open("go")
	case "fused":
		return nil, fmt.Errorf("the %s engine runs only the built-in Gabor primitives, loss and optimiser; choose auto, xla or go", name)
	}
	return Open(name)
}
