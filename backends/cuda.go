//go:build cgo && (linux || darwin)

package backends

import (
	"cmp"
	"fmt"
	"log"
	"path/filepath"
	"strings"

	"example.com/kgr/internal/gpu"
	"github.com/ebitengine/purego"
	"github.com/gomlx/go-xla/pkg/pjrt"
	"github.com/gomlx/gomlx/backends/xla"
)

// startCUDA opens a client that multiplies in full precision, sums in a fixed order, and takes memory as it needs it.
func startCUDA(link string) (*xla.Backend, error) {
	// NVIDIA's libraries are found from where the plugin really lies.
	plugin, err := filepath.EvalSymlinks(link)
	if err != nil {
		return nil, err
	}
	if lower := strings.ToLower(plugin); !strings.Contains(lower, "cuda") && !strings.Contains(lower, "nvidia") {
		return nil, fmt.Errorf("it links to %s, which GoMLX would not take for a CUDA plugin", plugin)
	}
	if err := gpu.SetEnvironment(plugin); err != nil {
		return nil, err
	}
	// The plugin asks for libraries by name, and gets those that are already open.
	// One that does not open may be one that it can do without, or finds elsewhere.
	for _, library := range gpu.Libraries(plugin) {
		if _, err := purego.Dlopen(library, purego.RTLD_NOW|purego.RTLD_LOCAL); err != nil {
			log.Printf("kgr: one of NVIDIA's libraries does not open: %v", err)
		}
	}
	// In GoMLX v0.27 the option tf32 reads backwards: it is what asks a CUDA plugin for the highest precision.
	return xla.NewWithOptions(plugin+",tf32", pjrt.NamedValuesMap{"preallocate": false, "visible_devices": []int64{0}})
}

// cardBudget depends on the card's size and not on what is free, so that a fit repeats bit for bit.
func cardBudget() int64 {
	const unknownCard = 4 << 30
	card, _ := gpu.Find() // the plugin itself reports a missing card
	return cmp.Or(card.Memory, unknownCard) / 2
}
