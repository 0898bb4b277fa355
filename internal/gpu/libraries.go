package gpu

import (
	"os"
	"path/filepath"
)

// libraries lists, for each of JAX's plugins, NVIDIA's libraries as its wheels lay them out.
// The order is the one in which JAX opens them, so that each finds those that it needs.
var libraries = map[string][]string{
	"xla_cuda12": {
		"cuda_runtime/lib/libcudart.so.12", "cuda_nvrtc/lib/libnvrtc.so.12",
		"cublas/lib/libcublas.so.12", "cublas/lib/libcublasLt.so.12",
		"nccl/lib/libnccl.so.2", "cuda_cupti/lib/libcupti.so.12",
		"cusparse/lib/libcusparse.so.12", "cusolver/lib/libcusolver.so.11", "cufft/lib/libcufft.so.11",
		"nvshmem/lib/libnvshmem_host.so.3", "cudnn/lib/libcudnn.so.9",
	},
	"xla_cuda13": {
		"cu13/lib/libcudart.so.13", "cu13/lib/libnvrtc.so.13",
		"cu13/lib/libcublas.so.13", "cu13/lib/libcublasLt.so.13",
		"nccl/lib/libnccl.so.2", "cu13/lib/libcupti.so.13",
		"cu13/lib/libcusparse.so.12", "cu13/lib/libcusolver.so.12", "cu13/lib/libcufft.so.12",
		"nvshmem/lib/libnvshmem_host.so.3", "cudnn/lib/libcudnn.so.9",
	},
}

// amongNVIDIAs returns a path in NVIDIA's Python packages, given a plugin in JAX's,
// such as jax_plugins/xla_cuda13/xla_cuda_plugin.so.
func amongNVIDIAs(plugin, path string) string {
	return filepath.Join(filepath.Dir(plugin), "..", "..", "nvidia", path)
}

// Libraries returns the files to open before a plugin: those of NVIDIA's that lie beside it among Python's packages.
func Libraries(plugin string) (files []string) {
	for _, library := range libraries[filepath.Base(filepath.Dir(plugin))] {
		file := amongNVIDIAs(plugin, library)
		if _, err := os.Stat(file); err == nil {
			files = append(files, file)
		}
	}
	return files
}
