//go:build linux && amd64

package install

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"example.com/kgr/internal/home"
	ts "example.com/kgr/internal/testkit"
)

func wheel(name string) []byte {
	files := []string{"nvidia/__init__.py", "nvidia/bin/" + name}
	if cuda, ok := strings.CutPrefix(strings.TrimSuffix(name, "-pjrt"), "jax-cuda"); ok {
		files = []string{"jax_plugins/xla_cuda" + cuda + "/xla_cuda_plugin.so"}
	}
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	for _, file := range files {
		header := &zip.FileHeader{Name: file}
		header.SetMode(0o755)
		fmt.Fprint(ts.Must(archive.CreateHeader(header)), name)
	}
	ts.Must(0, archive.Close())
	return content.Bytes()
}

// machine has a card, a Python with the returned folder of packages, and an index that spoils the wheel of that name.
func machine(t *testing.T, driver, spoilt string) (packages string, requests *atomic.Int32) {
	packages, requests = t.TempDir(), &atomic.Int32{}
	mux := http.NewServeMux()
	mux.HandleFunc("/pypi/{name}/{version}/json", func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		name := r.PathValue("name")
		fmt.Fprintf(w, `{"urls": [{"filename": "x-manylinux_2_27_aarch64.whl"}, {"filename": "x-win_amd64.whl"},
			{"filename": "x-manylinux_2_27_x86_64.whl", "url": "http://%s/files/%s", "digests": {"sha256": "%x"}}]}`, r.Host, name, sha256.Sum256(wheel(name)))
	})
	mux.HandleFunc("/files/{name}", func(w http.ResponseWriter, r *http.Request) {
		if r.PathValue("name") == spoilt {
			fmt.Fprint(w, "noise")
		}
		fmt.Fprintf(w, "%s", wheel(r.PathValue("name")))
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	t.Setenv("KGR_PYPI", server.URL)
	t.Setenv("KGR_HOME", t.TempDir())
	t.Setenv("PJRT_PLUGIN_LIBRARY_PATH", "")
	t.Setenv("PATH", packages)
	ts.OK(t, os.WriteFile(filepath.Join(packages, "python3"), []byte("#!/bin/sh\necho\necho "+packages+"\n"), 0o755))
	ts.MockCard(t, driver)
	return packages, requests
}

func linked() string { return string(ts.Must(os.ReadFile(home.Plugin("cuda")))) }

func TestCUDAFollowsTheDriverAndIsDownloadedOnce(t *testing.T) {
	_, requests := machine(t, "580.65", "")
	for i, c := range []struct {
		driver    string
		version   int
		want      string
		downloads int
	}{
		{"580.65", 0, "jax-cuda13-pjrt", len(wheels[13])},
		{"580.65", 0, "jax-cuda13-pjrt", 0},
		{"580.65", 12, "jax-cuda12-pjrt", len(wheels[12])},
		{"580.65", 13, "jax-cuda13-pjrt", 0},
		{"550.54", 0, "jax-cuda12-pjrt", 0},
		{"580.65", 13, "jax-cuda13-pjrt", 0},
	} {
		ts.MockCard(t, c.driver)
		ts.OK(t, CUDA(t.Context(), c.version, io.Discard))
		if n := int(requests.Swap(0)); linked() != c.want || n != c.downloads {
			t.Errorf("call %d links %s after %d downloads", i, linked(), n)
		}
	}
	if compiler := ts.Must(os.Stat(filepath.Join(downloads(13), "nvidia/bin/nvidia-cuda-nvcc"))); compiler.Mode()&0o100 == 0 {
		t.Error("the compiler cannot be run")
	}
	ts.MockCardOf(t, "580.65", "7.0")
	if ts.OK(t, CUDA(t.Context(), 0, io.Discard)); linked() != "jax-cuda12-pjrt" {
		t.Errorf("a V100 gets %s", linked())
	}
	ts.MockCard(t, "470.1")
	ts.Fails(t, CUDA(t.Context(), 0, io.Discard), "update the driver")
}

func TestJAXsPluginIsLinkedIfTheDriverRunsIt(t *testing.T) {
	packages, requests := machine(t, "580.65", "")
	ts.OK(t, os.MkdirAll(filepath.Dir(pluginAmong(packages, 13)), 0o777))
	ts.OK(t, os.WriteFile(pluginAmong(packages, 13), []byte("JAX's"), 0o666))
	ts.OK(t, CUDA(t.Context(), 0, io.Discard))
	if linked() != "JAX's" || requests.Load() != 0 {
		t.Errorf("it links %s after %d downloads", linked(), requests.Load())
	}
	ts.MockCard(t, "550.54")
	ts.OK(t, CUDA(t.Context(), 0, io.Discard))
	if linked() != "jax-cuda12-pjrt" {
		t.Errorf("an older driver gets %s", linked())
	}
}

func TestASpoiltDownloadLeavesNothing(t *testing.T) {
	machine(t, "580.65", "nvidia-cufft")
	ts.Fails(t, CUDA(t.Context(), 0, io.Discard), "does not match the index's checksum")
	if left := ts.Must(os.ReadDir(home.Path("cuda"))); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}
