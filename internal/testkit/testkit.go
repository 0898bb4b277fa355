// Package testkit gives tests their tools and files.
package testkit

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Must returns v, or ends the test run with err.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Distance is ‖got − want‖ / ‖want‖. It is +Inf if the lengths differ or a value is NaN.
func Distance(got, want []complex64) float64 {
	if len(got) != len(want) {
		return math.Inf(1)
	}
	var miss, norm float64
	for i, z := range want {
		miss, norm = math.Hypot(miss, cmplx.Abs(complex128(got[i])-complex128(z))), math.Hypot(norm, cmplx.Abs(complex128(z)))
	}
	if math.IsNaN(miss / norm) {
		return math.Inf(1)
	}
	return miss / norm
}

// Root is the repository's top folder.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Shared returns a path in the folder of real scans, or skips the test.
func Shared(t testing.TB, parts ...string) string {
	t.Helper()
	dir := filepath.Join(Root(), "..", "shared", "data")
	if _, err := os.Stat(dir); err != nil {
		t.Skip("needs the real scans in ../shared/data")
	}
	return filepath.Join(append([]string{dir}, parts...)...)
}

// Need skips the test if a tool is missing, but fails it in CI.
func Need(t testing.TB, tool string, missing error) {
	t.Helper()
	if missing == nil {
		return
	}
	if os.Getenv("KGR_REQUIRE_TOOLS") != "" {
		t.Fatalf("CI must have %s: %v", tool, missing)
	}
	t.Skipf("needs %s: %v", tool, missing)
}

// Run runs a program that the test needs in dir, and returns what it printed.
func Run(t testing.TB, dir, program string, args ...string) string {
	t.Helper()
	_, err := exec.LookPath(program)
	Need(t, program, err)
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}

// Python runs a script with $KGR_PYTHON, which has NumPy, SciPy, h5py, nibabel and JAX.
func Python(t testing.TB, dir, script string, args ...string) string {
	t.Helper()
	_, err := exec.LookPath(os.Getenv("KGR_PYTHON"))
	Need(t, "KGR_PYTHON, a Python with NumPy, SciPy, h5py, nibabel and JAX", err)
	return Run(t, dir, os.Getenv("KGR_PYTHON"), append([]string{"-c", script}, args...)...)
}

// Random returns n seeded complex numbers whose parts are standard normal.
func Random(n int, seed uint64) []complex64 {
	values, rng := make([]complex64, n), rand.New(rand.NewPCG(seed, 7))
	for i := range values {
		values[i] = complex64(complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	return values
}
