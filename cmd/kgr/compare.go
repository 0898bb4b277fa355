package main

import (
	"cmp"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"strings"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/cmd/kgr/internal/slurm"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/study"
)

type compareCmd struct {
	Full    []string `arg:"" sep:"none" help:"Fully sampled scans."`
	Out     string   `required:"" placeholder:"DIR" help:"The folder for the tables, figures and report."`
	Methods []string `default:"zero-fill,cs-tv,sake,p-loraks,image-gr,kgr,kgr-joint" placeholder:"LIST" help:"Methods, or the groups paper, ablation and primitives; by default ${default}."`
	Masks   []string `default:"poisson6,radial6,poisson10,radial10" placeholder:"LIST" help:"Kinds with their R, such as uniform3, fastmri-random4 or fastmri-equispaced8-pf0.75; by default ${default}."`
	MaskDir string   `placeholder:"DIR" help:"Take the masks from files named SCAN_MASK.npy."`
	Against string   `placeholder:"METHOD" help:"The method that the others are tested against; kgr by default."`
	Peers   string   `placeholder:"FILE.csv" help:"Add the scores that other software gave on the same cases."`
	Series  bool     `help:"Score the frames of each slice as one, each with its own mask."`

	Command      []string `sep:"none" placeholder:"NAME=COMMAND" help:"Add a method that this shell command runs: it reads {in}.npy or {in}.cfl, and writes {out}.npy or {out}.cfl. May be repeated."`
	Folder       []string `sep:"none" placeholder:"NAME=DIR" help:"Add a method whose images or k-space lie in DIR, named as by --export. May be repeated."`
	Export       string   `placeholder:"DIR" help:"First write the undersampled inputs and their masks to DIR."`
	ExportFormat string   `enum:"npy,cfl,mat" default:"npy" help:"The format of --export: ${enum}."`
	FigureSlice  *int     `placeholder:"N" help:"The slice that the figures show; the middle one by default."`
	Zoom         box      `placeholder:"Y,X,HxW" help:"The figures' zoom box: its top row, left column and size, in pixels."`

	Solve   solveFlags `embed:""`
	Read    readFlags  `embed:""`
	Cluster slurmFlags `embed:""`
}

func (c *compareCmd) plan(a *app) (p study.Plan, err error) {
	p = study.Plan{Masks: c.Masks, MaskDir: c.MaskDir, Against: c.Against, Dir: c.Out, Only: slurm.Task(), Pictured: c.FigureSlice}
	if p.Methods, err = study.Named(c.Methods...); err != nil {
		return p, usageError{err}
	}
	outside, err := c.outside()
	if p.Methods = append(p.Methods, outside...); err != nil {
		return p, err
	}
	if p.Options, err = c.Solve.options(); err != nil {
		return p, err
	}
	if c.Peers != "" {
		if _, err := os.Stat(c.Peers); err != nil {
			return p, fmt.Errorf("%s: cannot be read; check the path", c.Peers)
		}
	}
	observer, erase := a.bar()
	p.Options.Observer, p.Done = observer, func(c study.Case, n, total int) {
		outcome := fmt.Sprintf("%.2f dB, %.1f s", c.PSNR, c.Seconds)
		if erase(); c.Failure != "" {
			outcome = "failed: " + c.Failure
		}
		a.logf("%d/%d %s, slice %d, %s, %s: %s", n, total, c.Scan, c.Slice, c.Mask, c.Method, outcome)
	}
	sources := study.FromFiles
	if c.Series {
		sources = study.SeriesFromFiles
	}
	p.Scans, err = sources(c.Full, c.Read.options(), func(n int) ([]int, error) { return pipeline.Pick(c.Read.Slices, n) })
	return p, err
}

func (c *compareCmd) outside() (all []methods.Method, err error) {
	for _, given := range c.Command {
		name, line, _ := strings.Cut(given, "=")
		if strings.ContainsAny(name, "{") || !strings.Contains(line, "{out}") {
			return nil, usageError{fmt.Errorf("--command %q needs a name and an output, as in 'mine=python mine.py {in}.npy {out}.npy'", given)}
		}
		all = append(all, study.Command(name, line))
	}
	for _, given := range c.Folder {
		name, dir, _ := strings.Cut(given, "=")
		if info, err := os.Stat(dir); err != nil || !info.IsDir() {
			return nil, usageError{fmt.Errorf("--folder %q needs a name and a folder that exists, as in mine=results", given)}
		}
		all = append(all, study.Folder(name, dir))
	}
	return all, nil
}

// checkZoom refuses a box that lies outside a scan, before any work.
func (c *compareCmd) checkZoom(p study.Plan) error {
	if c.Zoom.Empty() {
		return nil
	}
	frames, err := p.Scans[len(p.Scans)/2].Frames()
	if err == nil && !c.Zoom.In(frames[0].Bounds()) {
		return usageError{fmt.Errorf("--zoom reaches beyond the %d×%d image; give a smaller box", frames[0].Height, frames[0].Width)}
	}
	return nil // a scan that cannot be read is reported in its turn
}

// inputs lists the files that the study reads.
func (c *compareCmd) inputs() []string {
	inputs := append([]string{c.Peers}, c.Full...)
	masks, _ := os.ReadDir(c.MaskDir) // a missing folder is reported with its first mask
	for _, mask := range masks {
		if filepath.Ext(mask.Name()) == ".npy" {
			inputs = append(inputs, filepath.Join(c.MaskDir, mask.Name()))
		}
	}
	return inputs
}

func (c *compareCmd) Run(a *app) error {
	p, err := c.plan(a)
	if err != nil {
		return err
	}
	if err := cmp.Or(p.CheckFolder(c.Out, c.inputs()...), c.checkZoom(p)); err != nil {
		return err
	}
	if c.Export != "" && p.Only == nil {
		if err := p.Export(c.Export, c.ExportFormat); err != nil {
			return err
		}
	}
	if p.Missing, err = c.Cluster.submit(a, c.Out, len(p.Scans)*len(p.Masks)*len(p.Methods)); err != nil {
		return err
	}
	s, err := study.Run(a.ctx, p)
	if err != nil || p.Only != nil {
		return err
	}
	for i := range s.Pictures {
		s.Pictures[i].Zoom = c.Zoom.Intersect(image.Rect(0, 0, s.Pictures[i].Reference.Width, s.Pictures[i].Reference.Height))
	}
	a.notes(s.Notes)
	a.warnings(s.Warnings())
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
