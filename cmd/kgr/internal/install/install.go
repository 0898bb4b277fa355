// Package install fetches the optional parts of KGR into its own folder. It
// runs only when the user asks.
package install

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"

	"example.com/kgr/internal/home"
)

//go:embed build_xla.sh
var buildXLA string

// Run runs a program with extra environment. Its output is shown only if it fails.
func Run(ctx context.Context, env []string, program string, args ...string) error {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		lines := strings.Split(strings.TrimSpace(string(out)), "\n")
		return fmt.Errorf("%s failed (%w): %s", filepath.Base(program), err, strings.Join(lines[max(0, len(lines)-4):], " "))
	}
	return nil
}

// Conda creates an environment from conda-forge with micromamba, mamba or conda.
func Conda(ctx context.Context, prefix string, packages ...string) error {
	for _, tool := range []string{"micromamba", "mamba", "conda"} {
		if _, err := exec.LookPath(tool); err != nil {
			continue
		}
		if err := os.RemoveAll(prefix); err != nil { // what an interrupted attempt left
			return err
		}
		return Run(ctx, nil, tool, append([]string{"create", "-y", "-q", "-p", prefix, "--override-channels", "-c", "conda-forge"}, packages...)...)
	}
	return errors.New("micromamba, mamba or conda is needed, and none is on PATH")
}

// HDF5 installs libhdf5.
func HDF5(ctx context.Context, log io.Writer) error {
	fmt.Fprintln(log, "installing libhdf5 from conda-forge")
	if err := Conda(ctx, home.Path("hdf5"), "hdf5=1.14"); err != nil {
		return fmt.Errorf("%w; or install libhdf5 with your system's package manager", err)
	}
	return nil
}

// XLA installs the CPU plugin. from is "release" for GoMLX's prebuilt one,
// "conda" to build one, or "" to try them in that order.
func XLA(ctx context.Context, from string, log io.Writer) error {
	if plugin := home.Plugin("cpu"); plugin != "" {
		fmt.Fprintln(log, "the plugin is already there:", plugin)
		return nil
	}
	var failures error
	if from != "conda" {
		fmt.Fprintln(log, "downloading the prebuilt XLA CPU plugin from GitHub")
		if failures = prebuiltCPU(home.Path("xla")); failures == nil || from == "release" {
			return failures
		}
	}
	if err := buildCPU(ctx, log); err != nil {
		return errors.Join(failures, fmt.Errorf("building the plugin: %w", err))
	}
	return nil
}

func buildCPU(ctx context.Context, log io.Writer) error {
	if runtime.GOOS != "linux" {
		return errors.New("that works only on Linux; use --from release")
	}
	if _, err := exec.LookPath("g++"); err != nil {
		return errors.New("g++ is not on PATH; install it with your system's package manager")
	}
	fmt.Fprintln(log, "building the XLA CPU plugin from conda-forge's libtensorflow_cc (1.2 GB, a few minutes)")
	tensorflow, work := home.Path("xla", "tensorflow"), home.Path("xla", "build")
	defer os.RemoveAll(work)
	if err := Conda(ctx, tensorflow, "libtensorflow_cc=2.19.1=cpu*"); err != nil {
		return err
	}
	if err := Run(ctx, nil, "bash", "-c", buildXLA, "build_xla.sh", tensorflow, work); err != nil {
		return err
	}
	const plugin = "pjrt_c_api_cpu_plugin.so"
	return os.Rename(filepath.Join(work, plugin), home.Path("xla", plugin))
}
