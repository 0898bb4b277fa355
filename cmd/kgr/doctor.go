package main

import (
	"errors"
	"fmt"
	"os/exec"
	"path"

	"example.com/kgr/backends"
	"example.com/kgr/cmd/kgr/internal/install"
	"example.com/kgr/cmd/kgr/internal/lab"
	"example.com/kgr/internal/home"
	"example.com/kgr/internal/version"
	"example.com/kgr/kgrlib/scanio"
	"example.com/kgr/kgrlib/study"
)

type doctorCmd struct {
	Install []string `enum:"xla,cuda,cuda12,hdf5,lab" placeholder:"PART" help:"Download and set up: ${enum}."`
	From    string   `enum:"auto,release,conda" default:"auto" help:"For xla: a prebuilt release, a build from conda-forge, or (auto) the first that works."`
}

func (c *doctorCmd) install(a *app, part string) error {
	switch part {
	case "xla":
		return install.XLA(a.ctx, c.From, a.log)
	case "cuda":
		return install.CUDA("cuda13")
	case "cuda12":
		return install.CUDA(part)
	case "hdf5":
		return install.HDF5(a.ctx, a.log)
	}
	return lab.Install(a.ctx, a.log)
}

func (c *doctorCmd) Run(a *app) error {
	for _, part := range c.Install {
		if err := c.install(a, part); err != nil {
			return fmt.Errorf("installing %s: %w", part, err)
		}
	}
	t := study.Table{Caption: fmt.Sprintf("%s\nits folder is %s\n", version.String(), home.Path()), Header: []string{"part", "for", "state", "where, or the cure"}}
	add := func(part, purpose, found string, err error) {
		if err != nil {
			t.Rows = append(t.Rows, []string{part, purpose, "missing", oneLine(err)})
		} else {
			t.Rows = append(t.Rows, []string{part, purpose, "present", found})
		}
	}
	for _, name := range []string{"auto", "fused", "go", "xla:cpu", "xla:cuda"} {
		engine, err := backends.Open(name)
		add("engine "+name, "fitting", fmt.Sprint(engine), err)
	}
	library, err := scanio.HDF5Library()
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
