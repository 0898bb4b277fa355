// Package backends chooses where numbers are computed.
//
//	fused   hand-tiled vector kernels on all cores, for the built-in Gabor atoms
//	xla     a GoMLX graph compiled by XLA; xla:cpu and xla:cuda name the device
//	go      the same graph on GoMLX's pure-Go backend
//	auto    the fastest of these that is present; a GPU only once field.TryGPU has checked it
//
// A name such as xla:cuda:4GB also sets the graph's working memory, which is
// otherwise half the card's. xla:cpu:4GB runs a GPU's graph on the processor.
//
// Nothing is ever downloaded: XLA is used only if its plugin is installed.
package backends

import (
	"errors"
	"fmt"
	"log"
	"regexp"
	"strconv"
	"sync"

	"example.com/kgr/internal/gpu"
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

	budget int64
}

// Budget is the working memory, in bytes, that one call of a graph may take.
// It is zero for a processor, where small pieces of work are the fastest.
func (e *Engine) Budget() int64 { return e.budget }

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
		return &Engine{Name: "go", device: "cpu", GoMLX: b}, err
	})
)

// Open returns the named engine; "" means auto. If it is absent, the error
// says how to get it.
func Open(name string) (*Engine, error) {
	switch name {
	case "", "auto":
		if e := trustedGPU(true); e != nil {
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
	if parts := withBudget.FindStringSubmatch(name); parts != nil {
		return openWithBudget(parts[1], parts[2])
	}
	return nil, fmt.Errorf("there is no engine %q; choose auto, fused, xla, xla:cpu, xla:cuda or go", name)
}

var withBudget = regexp.MustCompile(`^(xla:cpu|xla:cuda):(\d{1,4}(?:\.\d+)?)GB$`)

func openWithBudget(name, gigabytes string) (*Engine, error) {
	const least = 0.01
	size, err := strconv.ParseFloat(gigabytes, 64)
	if err != nil || size < least {
		return nil, fmt.Errorf("%s GB is too little for the engine %s; give %g or more", gigabytes, name, least)
	}
	shared, err := Open(name)
	if err != nil {
		return nil, err
	}
	e := *shared
	e.budget = int64(size * 1e9)
	return &e, nil
}

var explained sync.Once

// trustedGPU returns nil if auto should not use a GPU. If a plugin is installed, it says why, once.
func trustedGPU(fusable bool) (e *Engine) {
	err := gpu.Distrust(fusable)
	if err == nil {
		e, err = openCUDA()
	}
	if err != nil && !errors.Is(err, gpu.ErrNoPlugin) && !errors.Is(err, gpu.ErrUntried) {
		explained.Do(func() { log.Printf("kgr: the GPU is not used: %v", err) })
	}
	return e
}

// OpenGraph is Open for work that only a GoMLX graph can do: auto takes a checked
// GPU, or else xla:cpu if it is installed, or else go.
func OpenGraph(name string) (*Engine, error) {
	switch name {
	case "", "auto":
		if e := trustedGPU(false); e != nil {
			return e, nil
		}
		if e, err := openCPU(); err == nil {
			return e, nil
		}
		return Open("go")
	case "fused":
		return nil, fmt.Errorf("the %s engine runs only the built-in Gabor primitives, loss and optimiser; choose auto, xla or go", name)
	}
	return Open(name)
}
