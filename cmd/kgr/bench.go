package main

import (
	"fmt"
	"runtime"
	"slices"

	"example.com/kgr/cmd/kgr/internal/bench"
	"example.com/kgr/data"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
	"example.com/kgr/kgrlib/study"
)

type benchCmd struct {
	Full string   `arg:"" optional:"" help:"A fully sampled slice; the built-in scan by default."`
	Mask string   `placeholder:"FILE" help:"Its mask; Poisson at R = 6 by default."`
	Runs int      `default:"5" help:"Runs of each program; the median counts."`
	Only []string `enum:"bart,kernels,scaling,cores,sizes,engines,bart-sake,fastmri" default:"bart,kernels,scaling,engines" placeholder:"LIST" help:"The parts to run: ${enum}. scaling is cores and sizes. The last two are slow, and run only if named."`
}

func (c *benchCmd) Run(a *app) (err error) {
	if c.Runs < 1 {
		return usageError{fmt.Errorf("--runs %d is too few; give 1 or more", c.Runs)}
	}
	b := bench.Bench{Runs: c.Runs}
	if c.Full == "" {
		b.Full = data.Head()
	} else if b.Full, err = scanio.Read(c.Full, scanio.Options{}); err != nil {
		return err
	}
	var mask *kspace.Mask
	if c.Mask == "" {
		mask, err = sampling.New(b.Full.Height, b.Full.Width, sampling.Options{})
	} else {
		mask, err = scanio.ReadMask(c.Mask, "", b.Full.Height, b.Full.Width)
	}
	if err == nil {
		b.Scan, err = b.Full.Undersample(mask)
	}
	if err != nil {
		return err
	}
	a.printf("%v, R = %.2f, %s, %s\n", b.Full, mask.Acceleration(), plural(runtime.GOMAXPROCS(0), "core"), vec.Name())
	parts := map[string]func() (study.Table, error){
		"bart":      func() (study.Table, error) { return b.Programs(a.ctx) },
		"kernels":   func() (study.Table, error) { return bench.Kernels(), nil },
		"cores":     func() (study.Table, error) { return b.Cores(a.ctx) },
		"sizes":     func() (study.Table, error) { return b.Sizes(a.ctx) },
		"engines":   func() (study.Table, error) { return b.Engines(a.ctx) },
		"bart-sake": func() (study.Table, error) { return b.BARTSAKE(a.ctx) },
		"fastmri":   func() (study.Table, error) { return b.Paper(a.ctx) },
	}
	var chosen []string
	for _, part := range c.Only {
		if part == "scaling" {
			chosen = append(chosen, "cores", "sizes")
		} else {
			chosen = append(chosen, part)
		}
	}
	for _, part := range slices.Compact(chosen) {
		table, err := parts[part]()
		if table.Rows != nil {
			a.printf("\n%v", table)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
