package gpu

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// SetEnvironment asks XLA for deterministic sums, and tells it where the compiler of a CUDA plugin lies.
func SetEnvironment(plugin string) error {
	flags := "--xla_gpu_deterministic_ops=true"
	folder := filepath.Base(filepath.Dir(plugin))
	compiler := map[string]string{"xla_cuda12": "cuda_nvcc", "xla_cuda13": "cu13"}[folder]
	var unset error
	if compiler != "" {
		flags += fmt.Sprintf(" --xla_gpu_cuda_data_dir=%q", amongNVIDIAs(plugin, compiler))
		unset = os.Setenv("GOPJRT_CUDA_CHECKS", "0") // which expect another layout
	}
	return errors.Join(unset, os.Setenv("XLA_FLAGS", flags+" "+os.Getenv("XLA_FLAGS")))
}
