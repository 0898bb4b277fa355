package main

import (
	"os"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/relax"
)

type fitCmd struct {
	Model string `arg:"" enum:"t2star,t2,t1,look-locker" help:"The curve: ${enum}."`
	In    string `arg:"" name:"series" help:"The frames: images, or k-space or a raw file to reconstruct first."`
	Out   string `arg:"" help:"The map, in the unit of the times (.nii, .nii.gz, .npy, .cfl, .mat, .h5, .png)."`

	Times times   `placeholder:"LIST" help:"Each frame's time in milliseconds, or the raw file that has them."`
	Noise float64 `placeholder:"X" help:"The standard deviation of a pixel, in place of the one that the frames show."`

	ErrorMap  string `placeholder:"FILE" help:"Also write the standard error of each pixel's time."`
	Residual  string `placeholder:"FILE" help:"Also write the share of each pixel's frames that its curve misses."`
	Amplitude string `placeholder:"FILE" help:"Also write each curve's amplitude."`
	SaveMask  string `placeholder:"FILE" help:"Also write 1 for each pixel that was fitted."`

	Read    readFlags `embed:""`
	OffGrid trajFlags `embed:""`
}

type times struct {
	numbers
	file string
}

// UnmarshalText reads a list of numbers, or the name of a file.
func (t *times) UnmarshalText(text []byte) error {
	err := t.numbers.UnmarshalText(text)
	if _, missing := os.Stat(string(text)); err != nil && missing == nil {
		*t, err = times{file: string(text)}, nil
	}
	return err
}

func (c *fitCmd) Run(a *app) error {
	method, err := methods.Lookup("kgr-joint")
	if err != nil {
		return err
	}
	observer, erase := a.bar()
	job := pipeline.Job{Read: c.OffGrid.options(c.Read), Slices: c.Read.Slices, Method: method}
	job.In, job.Trajectory, job.Options.Observer = c.In, c.OffGrid.Traj, observer
	fit := pipeline.Fit{Job: job, Model: relax.Model(c.Model), Times: c.Times.all, TimesFrom: c.Times.file}
	fit.Options.Noise = c.Noise
	fit.FitOutputs = pipeline.FitOutputs{
		Time: c.Out, Error: c.ErrorMap, Amplitude: c.Amplitude, Residual: c.Residual, Mask: c.SaveMask,
	}
	fitted, err := fit.Run(a.ctx)
	if erase(); err != nil {
		return err
	}
	a.notes(fitted.Notes)
	a.warnings(fitted.Warnings)
	a.printf("%s: %s of %s, from %s\n", c.Out, c.Model,
		plural(len(fitted.Maps), "slice"), plural(len(fitted.Times), "frame"))
	for n, m := range fitted.Maps {
		a.printf("slice %d: %s above a noise of %.3g; in the median %.4g ms, with an error of %.2g ms "+
			"and a residual of %.1f%%\n", fitted.Slices[n], plural(m.Mask.Count(), "pixel"), m.Noise,
			m.Median(m.Time), m.Median(m.Error), 100*m.Median(m.Residual))
	}
	return nil
}
