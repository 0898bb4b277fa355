package install

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"example.com/kgr/internal/gpu"
	"example.com/kgr/internal/home"
)

// wheels pins JAX's plugin and the libraries that it loads, for each major version of CUDA.
var wheels = map[int][]string{
	12: {
		"jax-cuda12-pjrt/0.9.0", "nvidia-cublas-cu12/12.9.1.4", "nvidia-cuda-cupti-cu12/12.9.79", "nvidia-cuda-nvcc-cu12/12.9.86",
		"nvidia-cuda-nvrtc-cu12/12.9.86", "nvidia-cuda-runtime-cu12/12.9.79", "nvidia-cudnn-cu12/9.16.0.29", "nvidia-cufft-cu12/11.4.1.4",
		"nvidia-cusolver-cu12/11.7.5.82", "nvidia-cusparse-cu12/12.5.10.65", "nvidia-nccl-cu12/2.28.3", "nvidia-nvjitlink-cu12/12.9.86",
		"nvidia-nvshmem-cu12/3.4.5",
	},
	13: {
		"jax-cuda13-pjrt/0.9.0", "nvidia-cublas/13.1.0.3", "nvidia-cuda-crt/13.0.88", "nvidia-cuda-cupti/13.0.85", "nvidia-cuda-nvcc/13.0.88",
		"nvidia-cuda-nvrtc/13.0.88", "nvidia-cuda-runtime/13.0.96", "nvidia-cudnn-cu13/9.19.0.56", "nvidia-cufft/12.0.0.61",
		"nvidia-cusolver/12.0.4.66", "nvidia-cusparse/12.6.3.3", "nvidia-nccl-cu13/2.28.9", "nvidia-nvjitlink/13.0.88",
		"nvidia-nvshmem-cu13/3.4.5", "nvidia-nvvm/13.0.88",
	},
}

const oldestCUDA = 12

// pluginAmong is where the plugin lies in a folder of Python packages.
func pluginAmong(packages string, cuda int) string {
	return filepath.Join(packages, "jax_plugins", fmt.Sprint("xla_cuda", cuda), "xla_cuda_plugin.so")
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// CUDA links XLA's CUDA plugin into KGR's folder: the one of JAX, if this machine's Python has it, or else one
// that it downloads from PyPI. version is CUDA's major version, or 0 for any that the card and its driver run.
func CUDA(ctx context.Context, version int, log io.Writer) error {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		return errors.New("KGR has XLA's CUDA plugin only for Linux on x86-64; use `kgr doctor --install xla` for the CPU")
	}
	card, err := gpu.Find()
	if err != nil {
		return fmt.Errorf("%w; install its driver first, or use `kgr doctor --install xla` for the CPU", err)
	}
	latest, err := card.CUDA()
	if err != nil {
		return err
	}
	link := home.Path("cuda", "pjrt_c_api_cuda_plugin.so")
	plugin := findPlugin(ctx, link, cmp.Or(version, latest), cmp.Or(version, oldestCUDA))
	if plugin == "" {
		if plugin, err = download(ctx, cmp.Or(version, latest), log); err != nil {
			return err
		}
	}
	if err := relink(link, plugin); err != nil {
		return err
	}
	fmt.Fprintf(log, "the CUDA plugin is %s; `kgr doctor --gpu` checks it\n", plugin)
	if first := home.Plugin("cuda"); first != link {
		fmt.Fprintf(log, "but PJRT_PLUGIN_LIBRARY_PATH puts %s before it\n", first)
	}
	return nil
}

// findPlugin prefers the plugin that is already linked, and then the latest CUDA.
func findPlugin(ctx context.Context, link string, latest, oldest int) string {
	linked, _ := os.Readlink(link)
	for cuda := latest; cuda >= oldest; cuda-- {
		if strings.HasSuffix(linked, pluginAmong("", cuda)) && exists(linked) {
			return linked
		}
	}
	folders, _ := exec.CommandContext(ctx, "python3", "-c", `import sys; print(*sys.path, sep="\n")`).Output()
	for cuda := latest; cuda >= oldest; cuda-- {
		for _, packages := range append([]string{downloads(cuda)}, strings.Split(string(folders), "\n")...) {
			if filepath.IsAbs(packages) && exists(pluginAmong(packages, cuda)) {
				return pluginAmong(packages, cuda)
			}
		}
	}
	return ""
}

// downloads names a folder after the plugin's wheel.
func downloads(cuda int) string {
	return home.Path("cuda", strings.ReplaceAll(wheels[cuda][0], "/", "-"))
}

// download leaves the folder whole or absent.
func download(ctx context.Context, cuda int, log io.Writer) (plugin string, err error) {
	if err := os.MkdirAll(home.Path("cuda"), 0o777); err != nil {
		return "", err
	}
	work, err := os.MkdirTemp(home.Path("cuda"), ".download")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(work)
	packages := filepath.Join(work, "packages")
	for _, pin := range wheels[cuda] {
		fmt.Fprintln(log, "downloading", strings.ReplaceAll(pin, "/", " "))
		if err := installWheel(ctx, pin, work, packages); err != nil {
			return "", fmt.Errorf("%s: %w; try again, set KGR_PYPI to a mirror, or install JAX for CUDA with pip first", pin, err)
		}
	}
	if !exists(pluginAmong(packages, cuda)) {
		return "", fmt.Errorf("%s holds no plugin; install JAX for CUDA with pip first", wheels[cuda][0])
	}
	return pluginAmong(downloads(cuda), cuda), os.Rename(packages, downloads(cuda))
}

func relink(link, target string) error {
	if err := os.MkdirAll(filepath.Dir(link), 0o777); err != nil {
		return err
	}
	if old, _ := os.Readlink(link); old == target {
		return nil
	}
	os.Remove(link)
	return os.Symlink(target, link)
}
