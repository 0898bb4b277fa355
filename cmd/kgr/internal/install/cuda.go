//go:build linux && amd64

package install

import (
	"errors"
	"fmt"

	"example.com/kgr/internal/home"
	"github.com/gomlx/go-xla/pkg/installer"
)

// CUDA installs JAX's CUDA plugin and NVIDIA's libraries from PyPI. flavour is "cuda12" or "cuda13".
func CUDA(flavour string) error {
	if home.Plugin("cuda") != "" {
		return nil
	}
	if !installer.HasNvidiaGPU() {
		return errors.New("no NVIDIA GPU was found; install its driver first, or use `kgr doctor --install xla` for the CPU")
	}
	if err := installer.CudaInstall(flavour, "latest", home.Path("xla"), false, installer.Normal); err != nil {
		return fmt.Errorf("installing the CUDA plugin from PyPI: %w", err)
	}
	return nil
}
