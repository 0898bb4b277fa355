// Package testkit gives tests their tools and files.
package testkit

import (
	"flag"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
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

// Shared returns a path in the folder of real scans, which the test needs as it would a tool.
func Shared(t testing.TB, parts ...string) string {
	t.Helper()
	dir := filepath.Join(Root(), "..", "shared", "data")
	_, err := os.Stat(dir)
	Need(t, "the real scans in ../shared/data", err)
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

// Centred returns the centred, unitary Fourier transform of a row-major array, or
// its inverse. It is gonum's, in double precision, so it shares nothing with the kernels.
func Centred(values []complex128, width int, inverse bool) []complex128 {
	out, height := slices.Clone(values), len(values)/width
	along := func(lines, lineStep, n, step int) {
		plan, line := fourier.NewCmplxFFT(n), make([]complex128, n)
		for l := range lines {
			for i := range line {
				line[i] = out[l*lineStep+(i+n/2)%n*step]
			}
			if inverse {
				plan.Sequence(line, line)
			} else {
				plan.Coefficients(line, line)
			}
			for i, z := range line {
				out[l*lineStep+(i+n/2)%n*step] = z / complex(math.Sqrt(float64(n)), 0)
			}
		}
	}
	along(height, width, width, 1)
	along(width, 1, height, width)
	return out
}

// Convert returns complex numbers in another precision.
func Convert[To, From complex64 | complex128](values []From) []To {
	out := make([]To, len(values))
	for i, z := range values {
		out[i] = To(z)
	}
	return out
}

// OK ends the test if err is not nil.
func OK(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Fails fails the test unless err is an error whose message holds want.
func Fails(t testing.TB, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("the error is %v; want one that says %q", err, want)
	}
}

// Err returns the error of a call with two results.
func Err[T any](_ T, err error) error { return err }

var long = flag.Bool("long", false, "also run the slow tests: on real scans, against BART, and most of those that XLA must compile")

// Long skips a slow test, unless -long is given or, for all packages at once, KGR_LONG is set.
func Long(t testing.TB) {
	t.Helper()
	if !*long && os.Getenv("KGR_LONG") == "" {
		t.Skip("is slow, so it needs -long or KGR_LONG=1")
	}
}

// CompileQuickly has XLA spend little time on optimising, which suits a package whose graphs are small and run briefly.
func CompileQuickly() {
	_ = os.Setenv("XLA_FLAGS", "--xla_backend_optimization_level=0") // the name is valid
}
