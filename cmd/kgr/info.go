package main

import (
	"cmp"
	"fmt"
	"image"
	"slices"
	"strings"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/baseline"
	"example.com/kgr/kgrlib/figure"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
)

type infoCmd struct {
	File    string    `arg:"" help:"The scan."`
	JSON    bool      `name:"json" help:"Print JSON."`
	Draw    string    `placeholder:"FILE" help:"Also draw the sampling, the k-space and the zero-filled image (.png, .svg, .pdf)."`
	Read    readFlags `embed:""`
	OffGrid trajFlags `embed:""`
}

type fileInfo struct {
	Path      string            `json:"path"`
	Format    string            `json:"format"`
	Variable  string            `json:"variable"`
	Shape     []int             `json:"shape"`
	Axes      string            `json:"axes"`
	Slices    int               `json:"slices"`
	Coils     int               `json:"coils"`
	Height    int               `json:"height"`
	Width     int               `json:"width"`
	Voxel     [3]float64        `json:"voxel_mm"`
	Notes     []string          `json:"notes"`
	Decisions []kspace.Decision `json:"decisions"`
	// EchoTimes and InversionTimes are each frame's, if the header gives them.
	EchoTimes      []float64 `json:"echo_times,omitempty"`
	InversionTimes []float64 `json:"inversion_times,omitempty"`
	// Reference is the size of the slice's separate calibration, if it has any.
	Reference [2]int `json:"reference"`
	// Slice is the one that the Description is of.
	Slice int `json:"slice"`
	scanio.Description
}

func (c *infoCmd) Run(a *app) error {
	if err := guard.CheckNamed([]string{c.File, c.OffGrid.Traj}, []string{c.Draw}); err != nil {
		return err
	}
	read := c.OffGrid.options(c.Read)
	read.Trajectory = c.OffGrid.Traj
	f, err := scanio.Open(c.File, read)
	if err != nil {
		return err
	}
	defer f.Close()
	picked, err := pipeline.Pick(cmp.Or(c.Read.Slices, fmt.Sprint(f.Witness)), f.Slices)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	data, err := f.Measurement(picked[0])
	if err != nil {
		return err
	}
	d, err := scanio.Describe(data)
	if err != nil {
		return err
	}
	info := fileInfo{
		Path: f.Path, Format: f.Format, Variable: f.Var, Shape: trimmed(f.Shape), Axes: f.Axes,
		Slices: f.Slices, Coils: f.Coils, Height: f.Height, Width: f.Width, Voxel: f.Voxel, Slice: picked[0], Description: d,
		Notes: append([]string{}, f.Notes...), Decisions: append([]kspace.Decision{}, f.Decisions...),
	}
	info.EchoTimes, info.InversionTimes = f.EchoTimes(), f.InversionTimes()
	if scan, onGrid := data.(*kspace.Scan); onGrid && scan.Reference != nil {
		info.Reference = [2]int{scan.Reference.Height, scan.Reference.Width}
	}
	if c.Draw != "" {
		if err := c.draw(a, f, data); err != nil {
			return err
		}
	}
	if c.JSON {
		return a.printJSON(info)
	}
	info.print(a, !f.OffGrid())
	return nil
}

// draw saves a picture of a slice's sampling, its k-space and its plainest image.
func (c *infoCmd) draw(a *app, f *scanio.File, data kspace.Measurement) error {
	var sampled *figure.Figure
	scan, onGrid := data.(*kspace.Scan)
	title := "zero-filled"
	if onGrid {
		sampled = figure.Mask(scan.Measured())
	} else {
		samples := data.(*kspace.Samples)
		gridded, err := baseline.Gridding(a.ctx, samples, kgrlib.Options{})
		if err != nil {
			return err
		}
		scan, sampled, title = gridded.KSpace, figure.Trajectory(samples), "gridded"
	}
	height, width := f.Layout(1).SquarePixels()
	viewed := f.Trim(scan)
	corner := image.Pt(width/2-viewed.Width/2, height/2-viewed.Height/2)
	plain := figure.Image(kspace.New(scan.Coils, height, width).Paste(viewed, corner).RSS())
	return figure.Row(sampled.Titled("sampling"), figure.KSpace(scan), plain.Titled(title)).Save(c.Draw)
}

func (f fileInfo) print(a *app, onGrid bool) {
	line := func(show bool, name, format string, args ...any) {
		if show {
			a.printf("%-12s "+format+"\n", append([]any{name}, args...)...)
		}
	}
	choose := func(yes bool, a, b string) string {
		if yes {
			return a
		}
		return b
	}
	line(true, "format", "%s", f.Format)
	line(f.Variable != "", "variable", "%q", f.Variable)
	line(true, "array", "%s, with the axes %s", strings.ReplaceAll(strings.Trim(fmt.Sprint(f.Shape), "[]"), " ", "×"), f.Axes)
	line(true, "read as", "%s of %s, %d×%d", plural(f.Slices, "slice"), plural(f.Coils, "coil"), f.Height, f.Width)
	line(f.Voxel[0] > 0, "voxel", "%.3g × %.3g × %.3g mm", f.Voxel[0], f.Voxel[1], f.Voxel[2])
	line(f.EchoTimes != nil, "echo times", "%v ms", slices.Compact(slices.Clone(f.EchoTimes)))
	line(f.InversionTimes != nil, "inversion", "%v ms", slices.Compact(slices.Clone(f.InversionTimes)))
	line(f.Slices > 1, "below", "is slice %d", f.Slice)
	line(true, "sampling", "%s, R = %.2f", f.Pattern, f.Acceleration)
	line(onGrid, "calibration", "%d×%d", f.Calibration[0], f.Calibration[1])
	line(f.Reference[0] > 0, "", "and a scan of %d×%d, which is not data", f.Reference[0], f.Reference[1])
	line(onGrid, "padding", "%s%s", choose(f.Padding == [4]int{}, "none",
		fmt.Sprintf("%d rows above, %d below, %d columns left, %d right", f.Padding[0], f.Padding[1], f.Padding[2], f.Padding[3])),
		choose(f.PartialFourier, "; partial Fourier, or a k-space centre off the middle", ""))
	place := choose(f.Echo == [2]int{f.Height / 2, f.Width / 2}, " (the middle)", " (off the middle)")
	line(onGrid, "centre", "ky %d, kx %d%s", f.Echo[0], f.Echo[1], place)
	line(true, "noise", "%.3g a sample, from %s", f.Noise, choose(f.NoiseScan, "the noise scan", "the outermost samples"))
	line(len(f.DeadCoils) > 0, "dead coils", "%v", f.DeadCoils)
	for _, d := range f.Decisions {
		line(!slices.Contains(f.Notes, d.Answer), "decided", "%s, by the %s: %s", d.Subject, d.Evidence, d.Answer)
		line(slices.Contains(f.Notes, d.Answer), "note", "%s (by the %s)", d.Answer, d.Evidence)
	}
	for _, warning := range f.Warnings {
		line(true, "warning", "%s", warning)
	}
}

// trimmed drops the trailing ones of a shape, of which BART's has many, but keeps four sides.
func trimmed(shape []int) []int {
	for len(shape) > 4 && shape[len(shape)-1] == 1 {
		shape = shape[:len(shape)-1]
	}
	return shape
}
