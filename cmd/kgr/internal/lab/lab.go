package lab

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"example.com/kgr/cmd/kgr/internal/install"
	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/home"
)

// Lab is a working folder with its kernel.
type Lab struct {
	Dir string
	// Notebooks names the course's files in Dir, in order.
	Notebooks []string

	jupyter string
	env     []string
	// searched is the PATH of a run without a browser, which has no use for gopls.
	searched []string
	trust    func(context.Context)
}

// Prepare installs what is missing, lays out the course and compiles the
// library. Inside a checkout, cells import that checkout; elsewhere, source.
func Prepare(ctx context.Context, source fs.FS, dir string, log io.Writer) (*Lab, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	l, library := &Lab{Dir: dir}, checkout()
	if l.Notebooks, err = layNotebooks(source, dir, log); err != nil {
		return nil, err
	}
	if err := Install(ctx, log); err != nil {
		return nil, err
	}
	if l.jupyter = Jupyter(); library == "" {
		if library, err = unpack(source); err != nil {
			return nil, err
		}
	}
	state := home.Path("lab", fmt.Sprintf("jupyter-%.6x", sha256.Sum256([]byte(library))))
	if err := linkGoimports(filepath.Join(state, "path")); err != nil {
		return nil, err
	}
	l.searched = []string{filepath.Join(state, "path"), os.Getenv("PATH"), l.jupyter}
	l.env = []string{
		"KGR_IMPORTS=" + standardImports + " " + strings.Join(imports(), " "),
		// Each folder has its own open tabs.
		"JUPYTERLAB_WORKSPACES_DIR=" + home.Path("lab", "workspaces", fmt.Sprintf("%.6x", sha256.Sum256([]byte(dir)))),
		"JUPYTER_DATA_DIR=" + state, "JUPYTER_PATH=" + state, "JUPYTER_RUNTIME_DIR=" + filepath.Join(state, "runtime"),
		"JUPYTER_CONFIG_DIR=" + home.Path("lab", "config"), "IPYTHONDIR=" + home.Path("lab", "ipython"), "KGR_HOME=" + home.Path(),
		pathOf(l.searched...),
		// A cell is linked each time it runs, which is much faster without debugging tables.
		"GOFLAGS=" + strings.TrimSpace(os.Getenv("GOFLAGS")+" -ldflags=-s"), "GOWORK=", "GOMLX_NO_AUTO_INSTALL=1",
	}
	if home.Plugin("cpu")+home.Plugin("cuda") == "" { // cgo serves only XLA, and slows the linker
		l.env = append(l.env, "CGO_ENABLED=0")
	}
	exporter, err := writeExporter(filepath.Join(state, "export"), library)
	if l.env = append(l.env, exporter...); err != nil {
		return nil, err
	}
	if err := writeKernel(filepath.Join(state, "kernels", "gonb"), library); err != nil {
		return nil, err
	}
	fmt.Fprintln(log, "compiling the library, which takes a minute or two the first time")
	for _, env := range [][]string{append(slices.Clip(l.env), "CGO_ENABLED=0"), l.env} { // without XLA, and with it
		err := install.Run(ctx, env, "go", "-C", library, "build", "./kgrlib/...", "./data", "./backends")
		if err != nil {
			return nil, fmt.Errorf("%s: %w", library, err)
		}
	}
	l.trust = func(ctx context.Context) { l.trustCourse(ctx, source) }
	return l, errors.Join(l.layManual(ctx, source, library, state), writeSettings())
}

func pathOf(folders ...string) string {
	return "PATH=" + strings.Join(folders, string(os.PathListSeparator))
}

// linkGoimports puts goimports, and nothing else, in a folder for the kernel's PATH.
func linkGoimports(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	goimports := Tools[1].Path()
	if err := os.Symlink(goimports, filepath.Join(dir, filepath.Base(goimports))); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return nil
}

func writeKernel(dir, library string) error {
	if strings.Contains(library, ",") {
		return fmt.Errorf("%s: GoNB cannot use a path with a comma; move the checkout, or set KGR_HOME", library)
	}
	spec, err := json.MarshalIndent(map[string]any{
		"argv":         []string{Tools[0].Path(), "--kernel", "{connection_file}", "--go_work", library, "--logtostderr=false", "--log_file=" + os.DevNull},
		"display_name": "Go (KGR)", "language": "go", "interrupt_mode": "message",
	}, "", " ")
	if err = errors.Join(err, os.MkdirAll(dir, 0o777)); err != nil {
		return err
	}
	return atomicfile.WriteBytes(filepath.Join(dir, "kernel.json"), spec)
}

func (l *Lab) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, filepath.Join(l.jupyter, program), args...)
	cmd.Dir, cmd.Env, cmd.WaitDelay = l.Dir, append(os.Environ(), l.env...), 10*time.Second
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd
}

// Server says how JupyterLab is reached.
type Server struct {
	IP      string
	Port    int
	Browser bool
}

// Serve runs JupyterLab until ctx ends. Its token is always on: Jupyter makes
// one up, unless JUPYTER_TOKEN gives it.
func (l *Lab) Serve(ctx context.Context, s Server, log io.Writer) error {
	l.trust(ctx)
	args := []string{
		"--ServerApp.answer_yes=True", "--ip=" + s.IP, fmt.Sprint("--port=", s.Port), fmt.Sprint("--ServerApp.open_browser=", s.Browser), fmt.Sprint("--LabApp.open_browser=", s.Browser),
		"--KernelManager.ip=127.0.0.1", "--MappingKernelManager.default_kernel_name=gonb", "--LabApp.default_url=/lab/tree/" + l.Notebooks[0],
		"--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate", "--LabApp.extension_manager=readonly",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--allow-root")
	}
	if underWSL() { // the browser runs in Windows, and cannot open Jupyter's file
		args = append(args, "--ServerApp.use_redirect_file=False")
	}
	cmd := l.command(ctx, "jupyter-lab", args...)
	cmd.Env = slices.DeleteFunc(cmd.Env, func(v string) bool { return v == "JUPYTER_TOKEN=" }) // an empty one would turn it off
	cmd.Env = append(cmd.Env, pathOf(append([]string{home.Path("lab", "bin")}, l.searched...)...))
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Run(); err != nil && ctx.Err() == nil {
		return fmt.Errorf("JupyterLab stopped (%w); its messages above give the cause", err)
	}
	return nil
}

func underWSL() bool { return os.Getenv("WSL_DISTRO_NAME") != "" }

// Execute runs a notebook without a browser, and returns it with its outputs.
// The file itself is not changed.
func (l *Lab) Execute(ctx context.Context, path string) (*Notebook, error) {
	cmd, complaint := l.command(ctx, "jupyter-nbconvert", "--to=notebook", "--execute", "--stdout", "--allow-errors",
		"--KernelManager.ip=127.0.0.1", "--ExecutePreprocessor.timeout=900", "--ExecutePreprocessor.iopub_timeout=30", path), &strings.Builder{}
	cmd.Env, cmd.Stderr = append(cmd.Env, "KGR_HEADLESS=1"), complaint
	text, err := cmd.Output()
	if err != nil {
		tail := complaint.String()
		return nil, fmt.Errorf("%s: Jupyter could not run it (%w): %s", path, err, tail[max(0, len(tail)-400):])
	}
	n, err := ParseNotebook(text)
	if err == nil {
		err = n.Check()
	}
	if err != nil {
		return n, fmt.Errorf("%s: %w", path, err)
	}
	return n, nil
}
