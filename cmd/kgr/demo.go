package main

import (
	"errors"
	"path/filepath"
	"time"

	"example.com/kgr/data"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/figure"
	"example.com/kgr/kgrlib/metrics"
	"example.com/kgr/kgrlib/sampling"
	"example.com/kgr/kgrlib/scanio"
	"example.com/kgr/kgrlib/study"
)

type demoCmd struct {
	Out string `default:"kgr-demo" placeholder:"DIR" help:"Where the figure, the scans and the mask go; kgr-demo by default."`
}

func (c *demoCmd) Run(a *app) error {
	folder := guard.Folder{Dir: c.Out, Rule: guard.Rule{Sources: []string{"the simulated head"}}}
	full := data.Head()
	mask, err := sampling.New(full.Height, full.Width, sampling.Options{})
	if err != nil {
		return err
	}
	scan, err := full.Undersample(mask)
	if err != nil {
		return err
	}
	err = folder.Fill(func(dir string) error {
		return errors.Join(
			scanio.Write(filepath.Join(dir, "head.npy"), full),
			scanio.Write(filepath.Join(dir, "scan.npy"), scan),
			scanio.WriteMask(filepath.Join(dir, "mask.npy"), mask),
		)
	})
	if err != nil {
		return err
	}
	shown, err := study.Named("zero-fill", "sake", "kgr", "kgr-joint")
	if err != nil {
		return err
	}
	a.printf("simulated head: %v, Poisson disc at R = %.1f\n", full, mask.Acceleration())
	var entries []figure.Entry
	for _, m := range shown {
		observer, erase := a.bar()
		start := time.Now()
		r, err := m.Run(a.ctx, scan, kgrlib.Options{Observer: observer})
		if erase(); err != nil {
			return err
		}
		seconds := time.Since(start).Seconds()
		scores, err := metrics.Compare(full, r.KSpace)
		if err != nil {
			return err
		}
		a.printf("%-10s %v  %4.1f s  %s\n", m.Name, scores, seconds, r.Engine)
		entries = append(entries, figure.Entry{Name: m.Name, Image: r.KSpace.RSS()})
	}
	const name = "comparison.png"
	drawn := figure.Comparison(full.RSS(), entries...)
	if err := folder.Fill(func(dir string) error { return drawn.Save(filepath.Join(dir, name)) }); err != nil {
		return err
	}
	a.printf("wrote %s, and beside it head.npy, mask.npy and the undersampled scan.npy\n", filepath.Join(c.Out, name))
	return nil
}
