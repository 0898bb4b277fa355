package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/cmd/kgr/internal/flags"
	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/cmd/kgr/internal/slurm"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/study"
)

type compareCmd struct {
	Full    []string   `arg:"" sep:"none" help:"Fully sampled scans."`
	Out     string     `required:"" placeholder:"DIR" help:"The folder for the tables, figures and report."`
	Methods []string   `default:"zero-fill,cs-tv,sake,p-loraks,image-gr,kgr,kgr-joint" placeholder:"LIST" help:"Methods, or the groups paper, ablation and primitives; by default ${default}."`
	Masks   []string   `default:"poisson6,radial6,poisson10,radial10" placeholder:"LIST" help:"Kinds with their R; by default ${default}."`
	MaskDir string     `placeholder:"DIR" help:"Take the masks from files named SCAN_MASK.npy."`
	Against string     `placeholder:"METHOD" help:"The method that the others are tested against; kgr by default."`
	Peers   string     `placeholder:"FILE.csv" help:"Add the scores that other software gave on the same cases."`
	Solve   solveFlags `embed:""`
	Read    readFlags  `embed:""`
	Cluster slurmFlags `embed:""`
}

func (c *compareCmd) plan(a *app) (p study.Plan, err error) {
	p = study.Plan{Masks: c.Masks, MaskDir: c.MaskDir, Against: c.Against, Dir: c.Out, Only: slurm.Task()}
	if p.Methods, err = study.Named(c.Methods...); err != nil {
		return p, usageError{err}
	}
	if p.Options, err = c.Solve.options(); err != nil {
		return p, err
	}
	if c.Peers != "" {
		if _, err := os.Stat(c.Peers); err != nil {
			return p, fmt.Errorf("%s: cannot be read; check the path", c.Peers)
		}
	}
	if err := c.guard(); err != nil {
		return p, err
	}
	observer, erase := a.bar()
	p.Options.Observer, p.Done = observer, func(c study.Case, n, total int) {
		outcome := fmt.Sprintf("%.2f dB, %.1f s", c.PSNR, c.Seconds)
		if erase(); c.Failure != "" {
			outcome = "failed: " + flags.Text(c.Failure)
		}
		a.logf("%d/%d %s, slice %d, %s, %s: %s", n, total, c.Scan, c.Slice, c.Mask, c.Method, outcome)
	}
	p.Scans, err = study.FromFiles(c.Full, c.Read.options(), func(n int) ([]int, error) { return pipeline.Pick(c.Read.Slices, n) })
	return p, err
}

func (c *compareCmd) guard() error {
	inputs := append([]string{c.Peers}, c.Full...)
	masks, _ := os.ReadDir(c.MaskDir) // a missing folder is reported with its first mask
	for _, mask := range masks {
		if filepath.Ext(mask.Name()) == ".npy" {
			inputs = append(inputs, filepath.Join(c.MaskDir, mask.Name()))
		}
	}
	var outputs []string
	entries, _ := os.ReadDir(c.Out) // only what is already there can be an input
	for _, e := range entries {
		if name := e.Name(); slices.Contains(studyFiles, name) || strings.HasPrefix(name, "comparison-") {
			outputs = append(outputs, filepath.Join(c.Out, name))
		}
	}
	return pipeline.Guard(inputs, outputs)
}

var studyFiles = []string{"cases.csv", "means.csv", "tests.csv", "tables.tex", "report.html"}

func (c *compareCmd) Run(a *app) error {
	p, err := c.plan(a)
	if err != nil {
		return err
	}
	missing, err := c.Cluster.submit(a, c.Out, len(p.Scans)*len(p.Masks)*len(p.Methods))
	if err != nil {
		return err
	}
	p.AnyEngine = missing != nil
	for i := 0; missing != nil && i < len(p.Methods); i++ { // only gather
		p.Methods[i].Run = func(context.Context, *kspace.Scan, kgrlib.Options) (*kgrlib.Result, error) { return nil, missing }
	}
	s, err := study.Run(a.ctx, p)
	if err != nil || p.Only != nil {
		return err
	}
	for i := range s.Cases {
		s.Cases[i].Failure = flags.Text(s.Cases[i].Failure)
	}
	a.notes(s.Notes)
	a.warnings(flags.Texts(s.Warnings()))
	if c.Peers != "" {
		if err := s.AddPeers(c.Peers); err != nil {
			return err
		}
	}
	if err := s.Write(c.Out); err != nil {
		return err
	}
	if grid := s.Grid(); len(grid.Rows) <= 40 {
		a.printf("%v\n", grid)
	}
	a.printf("%v\n%v\nwrote %s\n", s.Means(), s.Tests(), filepath.Join(c.Out, "report.html"))
	if failures := s.Failures(); failures.Rows != nil {
		a.printf("\n%v", failures)
		return fmt.Errorf("%s failed; the same call tries again", plural(len(failures.Rows), "case"))
	}
	return nil
}
