package main

import (
	"cmp"
	"errors"
	"fmt"
	"os/exec"
	"path"
	"strings"

	"example.com/kgr/backends"
	"example.com/kgr/cmd/kgr/internal/bench"
	"example.com/kgr/cmd/kgr/internal/install"
	"example.com/kgr/cmd/kgr/internal/lab"
	"example.com/kgr/internal/gpu"
	"example.com/kgr/internal/home"
	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib/study"
)

type doctorCmd struct {
	Install []string `enum:"xla,cuda,cuda12,hdf5,lab" placeholder:"PART" help:"Download and set up: ${enum}."`
	From    string   `enum:"auto,release,conda" default:"auto" help:"For xla: a prebuilt release, a build from conda-forge, or (auto) the first that works."`
	GPU     bool     `name:"gpu" help:"Check and time the GPU on simulated data, and store the verdict for the engine auto."`
	Engine  string   `placeholder:"NAME" help:"With --gpu: xla:cuda, or xla:cpu to rehearse the check on the processor."`
}

func (c *doctorCmd) install(a *app, part string) error {
	switch part {
	case "xla":
		return install.XLA(a.ctx, c.From, a.log)
	case "cuda":
		return install.CUDA(a.ctx, 0, a.log)
	case "cuda12":
		return install.CUDA(a.ctx, 12, a.log)
	case "hdf5":
		return install.HDF5(a.ctx, a.log)
	}
	return lab.Install(a.ctx, a.log)
}

// checkGPU prints what it has found, even if it fails.
func (c *doctorCmd) checkGPU(a *app) error {
	t, err := bench.GPU(a.ctx, cmp.Or(c.Engine, "xla:cuda"))
	if t.Rows != nil {
		a.printf("%v", t)
	}
	return err
}

// gpuState says what auto makes of the GPU, without opening it.
func gpuState() (found string, err error) {
	if err := backends.Installed("cuda"); err != nil {
		return "", err
	}
	setup, err := gpu.Present()
	if why := gpu.Distrust(true); why != nil {
		return fmt.Sprintf("%s; auto passes it over: %v; run `kgr doctor --gpu`", setup.Card, why), err
	}
	return setup.Card + "; checked", nil
}

func (c *doctorCmd) Run(a *app) error {
	if c.Engine != "" && (!c.GPU || !strings.HasPrefix(c.Engine, "xla:")) {
		return usageError{errors.New("--engine goes with --gpu, and is xla:cuda or xla:cpu")}
	}
	for _, part := range c.Install {
		if err := c.install(a, part); err != nil {
			return fmt.Errorf("installing %s: %w", part, err)
		}
	}
	if c.GPU {
		return c.checkGPU(a)
	}
	t := study.Table{Caption: fmt.Sprintf("%s\nits folder is %s\n", version.String(), home.Path()), Header: []string{"part", "for", "state", "where, or the cure"}}
	add := func(part, purpose, found string, err error) {
		if err != nil {
			t.Rows = append(t.Rows, []string{part, purpose, "missing", oneLine(err)})
		} else {
			t.Rows = append(t.Rows, []string{part, purpose, "present", found})
		}
	}
	fused, err := backends.Open("fused")
	auto := fmt.Sprint(fused)
	if gpu.Distrust(true) == nil {
		auto += ", and xla (cuda) for long fits"
	}
	add("engine auto", "fitting", auto, err)
	add("engine fused", "fitting", fmt.Sprint(fused), err)
	pure, err := backends.Open("go")
	add("engine go", "fitting", fmt.Sprint(pure), err)
	add("engine xla:cpu", "fitting", home.Plugin("cpu"), backends.Installed("cpu"))
	card, err := gpuState()
	add("engine xla:cuda", "fitting", card, err)
	library, err := home.HDF5()
	add("libhdf5", ".h5, MATLAB v7.3", library, err)
	unless := func(present bool, cure string) error {
		if present {
			return nil
		}
		return errors.New(cure)
	}
	const labCure = "run `kgr lab`, or `kgr doctor --install lab`"
	jupyter := lab.Jupyter()
	add("JupyterLab", "notebooks", jupyter, unless(jupyter != "", labCure))
	for _, tool := range lab.Tools {
		add(path.Base(tool.Package), "notebooks", tool.Version, unless(tool.Installed(), labCure))
	}
	for _, p := range [][3]string{
		{"go", "notebooks", "install it from https://go.dev/dl"},
		{"cc", "building with XLA", "install gcc or clang"},
		{"bart", "kgr bench", "install BART; Debian and Ubuntu call it bart"},
		{"sbatch", "--slurm", "use a Slurm cluster's login node"},
	} {
		found, err := exec.LookPath(p[0])
		add(p[0], p[1], found, unless(err == nil, p[2]))
	}
	a.printf("%v", t)
	return nil
}
