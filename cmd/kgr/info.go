package main

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/kgr/cmd/kgr/internal/flags"
	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/kgrlib/scanio"
)

type infoCmd struct {
	File string    `arg:"" help:"The scan."`
	JSON bool      `name:"json" help:"Print JSON."`
	Read readFlags `embed:""`
}

type fileInfo struct {
	Path     string     `json:"path"`
	Format   string     `json:"format"`
	Variable string     `json:"variable"`
	Shape    []int      `json:"shape"`
	Axes     string     `json:"axes"`
	Slices   int        `json:"slices"`
	Coils    int        `json:"coils"`
	Height   int        `json:"height"`
	Width    int        `json:"width"`
	Voxel    [3]float64 `json:"voxel_mm"`
	Notes    []string   `json:"notes"`
	// Slice is the one that the Description is of.
	Slice int `json:"slice"`
	scanio.Description
}

func (c *infoCmd) Run(a *app) error {
	f, err := scanio.Open(c.File, c.Read.options())
	if err != nil {
		return err
	}
	defer f.Close()
	picked, err := pipeline.Pick(cmp.Or(c.Read.Slices, "middle"), f.Slices)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	scan, err := f.Slice(picked[0])
	if err != nil {
		return err
	}
	d, err := scanio.Describe(scan)
	if err != nil {
		return err
	}
	info := fileInfo{f.Path, f.Format, f.Var, trimmed(f.Shape), f.Axes, f.Slices, f.Coils, f.Height, f.Width, f.Voxel, append([]string{}, flags.Texts(f.Notes)...), picked[0], d}
	if c.JSON {
		return a.printJSON(info)
	}
	info.print(a)
	return nil
}

func (f fileInfo) print(a *app) {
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
	line(f.Slices > 1, "below", "is slice %d", f.Slice)
	line(true, "sampling", "%s, R = %.2f", f.Pattern, f.Acceleration)
	line(true, "calibration", "%d×%d", f.Calibration[0], f.Calibration[1])
	line(true, "padding", "%s%s", choose(f.Padding == [4]int{}, "none",
		fmt.Sprintf("%d rows above, %d below, %d columns left, %d right", f.Padding[0], f.Padding[1], f.Padding[2], f.Padding[3])),
		choose(f.PartialFourier, "; partial Fourier, or a k-space centre off the middle", ""))
	line(true, "echo", "ky %d, kx %d%s", f.Echo[0], f.Echo[1], choose(f.Echo == [2]int{f.Height / 2, f.Width / 2}, " (the middle)", " (off centre)"))
	line(true, "noise", "%.3g a sample, from %s", f.Noise, choose(f.NoiseScan, "the noise scan", "the outermost samples"))
	line(len(f.DeadCoils) > 0, "dead coils", "%v", f.DeadCoils)
	for _, note := range f.Notes {
		line(true, "note", "%s", note)
	}
}

// trimmed drops the trailing ones of a shape, of which BART's has many, but keeps four sides.
func trimmed(shape []int) []int {
	for len(shape) > 4 && shape[len(shape)-1] == 1 {
		shape = shape[:len(shape)-1]
	}
	return shape
}
