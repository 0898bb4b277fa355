//go:build !linux || !amd64

package install

import "errors"

// CUDA reports that there is no plugin for this system.
func CUDA(string) error {
	return errors.New("XLA's CUDA plugin exists only for Linux on x86-64; use `kgr doctor --install xla` for the CPU")
}
