package testkit

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"example.com/kgr/internal/home"
)

// MockCard puts an nvidia-smi on the PATH that lists one card of 16 GiB with that driver.
func MockCard(t testing.TB, driver string) { MockCardOf(t, driver, "8.0") }

// MockCardOf is MockCard for a card of some compute capability.
func MockCardOf(t testing.TB, driver, capability string) {
	dir := t.TempDir()
	script := fmt.Sprintf("#!/bin/sh\necho '0, GPU-1234, Mock Card, %s, 16384, 100, %s'\n", driver, capability)
	OK(t, os.WriteFile(filepath.Join(dir, "nvidia-smi"), []byte(script), 0o755))
	t.Setenv("PATH", dir+string(filepath.ListSeparator)+os.Getenv("PATH"))
	t.Setenv("CUDA_VISIBLE_DEVICES", "0")
}

// MockGPU gives the test a new KGR_HOME, a card, and a CUDA plugin of that content, laid out as JAX's is. It returns the plugin's file.
func MockGPU(t testing.TB, content []byte) string {
	MockCard(t, "580.1")
	t.Setenv("KGR_HOME", t.TempDir())
	t.Setenv("PJRT_PLUGIN_LIBRARY_PATH", "")
	plugin := home.Path("cuda", "packages", "jax_plugins", "xla_cuda13", "xla_cuda_plugin.so")
	OK(t, os.MkdirAll(filepath.Dir(plugin), 0o777))
	OK(t, os.WriteFile(plugin, content, 0o755))
	OK(t, os.Symlink(plugin, home.Path("cuda", "pjrt_c_api_cuda_plugin.so")))
	return plugin
}

// CPUPlugin returns the content of XLA's CPU plugin, which runs all that a CUDA plugin is asked.
func CPUPlugin(t testing.TB) []byte {
	content, err := os.ReadFile(home.Plugin("cpu"))
	Need(t, "the XLA plugin", err)
	return content
}

// WithMockGPU runs the calling test again in a process of its own, where the CPU's plugin stands in
// for CUDA's, since a process opens each engine once. It returns true in that process.
func WithMockGPU(t *testing.T) bool {
	const inside = "KGR_TEST_MOCK_GPU"
	if os.Getenv(inside) != "" {
		return true
	}
	MockGPU(t, CPUPlugin(t))
	t.Setenv(inside, "1")
	t.Setenv("KGR_LONG", "1")
	out, err := exec.CommandContext(t.Context(), Must(os.Executable()), "-test.v", "-test.run=^"+t.Name()+"$").CombinedOutput()
	if err != nil || !strings.Contains(string(out), "--- PASS") {
		t.Errorf("%v\n%s", err, out)
	}
	return false
}
