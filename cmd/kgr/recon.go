package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.com/kgr/cmd/kgr/internal/pipeline"
	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib/methods"
	"example.com/kgr/kgrlib/study"
)

type reconCmd struct {
	In     string   `arg:"" help:"The scan: .npy, .npz, .cfl, .mat, .h5 or Siemens's .dat."`
	Out    string   `arg:"" help:"The completed k-space (.npy, .cfl, .mat), or its image (.png, .nii, .nii.gz, .h5)."`
	Job    jobFlags `embed:""`
	Image  string   `placeholder:"FILE" help:"Also write the root-sum-of-squares image."`
	DICOM  string   `name:"dicom" placeholder:"DIR" help:"Also write that image as a DICOM series, for research only."`
	Report string   `placeholder:"FILE.json" help:"Also write what was done, as JSON."`
	Field  string   `placeholder:"FILE.json" help:"Also grow a continuous field until it holds the result, and save it."`

	Complex  string `placeholder:"FILE" help:"Also write the coil-combined complex image (.npy, .cfl, .mat, .nii, .nii.gz)."`
	SaveMaps string `placeholder:"FILE" xor:"saved" help:"Also write the sensitivity maps (.npy, .cfl, .mat)."`
	OwnMaps  string `placeholder:"FILE" xor:"saved" help:"Also write the maps that the method solved with; no file if it used none."`
	ErrorMap string `placeholder:"FILE" help:"Also write the expected error of each pixel, in the image's units; takes five times as long."`
	NoiseMap string `placeholder:"FILE" help:"Also write the standard deviation of each pixel, from 32 reruns with added noise."`
	GFactor  string `placeholder:"FILE" help:"Also write the g-factor of each pixel, from the same reruns."`
	Maps     string `placeholder:"FILE" help:"Use these sensitivity maps, as from --save-maps or BART's ecalib, to solve with and for --complex."`
}

func (c *reconCmd) Run(a *app) error {
	job, err := c.Job.job()
	if err != nil {
		return err
	}
	if c.Maps != "" && job.Calibration != "" {
		return usageError{errors.New("--maps and --calibration both give the maps; pass one of them")}
	}
	if c.Field != "" && (job.Series || job.Volume) {
		return usageError{errors.New("a field describes one image; leave out --series or --volume, or --field")}
	}
	if c.Maps != "" && job.Volume {
		return usageError{errors.New("--volume estimates the maps of each plane; leave out --maps, " +
			"or give --calibration")}
	}
	job.In, job.Maps, job.OwnMaps = c.In, c.Maps, c.OwnMaps != ""
	job.Outputs = pipeline.Outputs{
		Out: c.Out, Image: c.Image, Field: c.Field, Complex: c.Complex, SaveMaps: cmp.Or(c.SaveMaps, c.OwnMaps),
		ErrorMap: c.ErrorMap, NoiseMap: c.NoiseMap, GFactor: c.GFactor, DICOM: c.DICOM,
	}
	if err := guard.CheckNamed(job.Inputs.Paths(), append(job.Outputs.Paths(), c.Report)); err != nil {
		return err
	}
	if c.Report != "" {
		if err := atomicfile.Writable(c.Report); err != nil {
			return err
		}
	}
	observer, erase := a.bar()
	job.Options.Observer = observer
	start := time.Now()
	report, err := job.Run(a.ctx)
	if erase(); errors.Is(err, pipeline.ErrIdleMaps) {
		return usageError{err}
	} else if err != nil {
		return err
	}
	report.Seconds = time.Since(start).Seconds()
	a.summarise(report, c.Out)
	for _, s := range report.Slices {
		if c.Complex+c.SaveMaps != "" && s.Noise > 0 {
			a.printf("%s: noise level %.3g\n", s.Name(), s.Noise)
		}
	}
	if c.Report == "" {
		return nil
	}
	text, err := report.JSON()
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(c.Report, text)
}

func (a *app) notes(notes []string) {
	for _, note := range notes {
		a.logf("note: %s", note)
	}
}

func (a *app) warnings(warnings []string) {
	for _, warning := range warnings {
		a.logf("warning: %s", warning)
	}
}

func (a *app) summarise(r *pipeline.Report, out string) {
	how := r.Method
	heldOut := study.Table{Caption: "error on held-out samples; zero-filling scores 1", Header: []string{"slice", "band", "samples", "error", "noise alone", ""}}
	for _, s := range r.Slices {
		if s.Engine != "" {
			how = r.Method + " on " + s.Engine
		}
		for _, b := range s.HeldOut {
			row := []string{strings.TrimPrefix(s.Name(), "slice "), b.Band, fmt.Sprint(b.Samples), fmt.Sprintf("%.3f", b.Error), fmt.Sprintf("%.3f", b.Floor), ""}
			if b.Doubtful {
				row[5] = "warning: do not trust this band"
			}
			heldOut.Rows = append(heldOut.Rows, row)
		}
	}
	a.notes(r.AllNotes(8)) // the report has them all
	a.warnings(r.Warnings())
	noun := "slice"
	if r.Slices[0].Frame != nil {
		noun = "frame"
	}
	a.printf("%s: %s by %s in %.1f s\n", out, plural(len(r.Slices), noun), how, r.Seconds)
	for _, s := range r.Slices {
		if s.Scores != nil {
			a.printf("slice %d, R = %.2f, against the full scan: %v\n", s.Index, s.Acceleration, s.Scores.Metrics())
		}
		if s.Field != nil {
			a.describeField(s.Field)
		}
		if s.SeriesScores != nil {
			a.printf("slice %d, against the full series: %v\n", s.Index, s.SeriesScores.Metrics())
		}
		if s.MappedNoise > 0 {
			a.printf("%s: the noise map is for a noise level of %.3g\n", s.Name(), s.MappedNoise)
		}
		if s.EstimatedError != nil {
			a.printf("%s: estimated relative error %.1f%%\n", s.Name(), 100**s.EstimatedError)
		}
	}
	if heldOut.Rows != nil {
		a.printf("%v", heldOut)
	}
}

func (a *app) describeField(f *pipeline.Field) {
	a.printf("the field has %d atoms, and is %.3g%% from the k-space that it was fitted to\n", f.Atoms, 100*f.Error)
	if f.Scores != nil {
		a.printf("the field alone, against the full scan: %v\n", f.Scores.Metrics())
	}
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

type convertCmd struct {
	In     string    `arg:"" help:"The scan."`
	Out    string    `arg:"" help:"Its k-space (.npy, .cfl, .mat), or its image (.png, .nii, .nii.gz, .h5)."`
	DICOM  string    `name:"dicom" placeholder:"DIR" help:"Also write its image as a DICOM series, for research only."`
	Crop   bool      `help:"Crop images to the header's field of view."`
	Series bool      `help:"Keep the frames of each slice on an axis of their own."`
	Read   readFlags `embed:""`
}

func (c *convertCmd) Run(a *app) error {
	observer, erase := a.bar()
	job := pipeline.Job{Read: c.Read.options(), Slices: c.Read.Slices, Crop: c.Crop, Series: c.Series}
	job.In, job.Out, job.DICOM, job.Options.Observer = c.In, c.Out, c.DICOM, observer
	report, err := job.Run(a.ctx)
	if erase(); err != nil {
		return err
	}
	a.notes(report.Notes)
	a.warnings(report.Warnings())
	a.printf("%s: %s\n", c.Out, plural(len(report.Slices), "slice"))
	return nil
}

type methodsCmd struct{}

func (*methodsCmd) Run(a *app) error {
	t := study.Table{Header: []string{"method", "what it is"}}
	for _, m := range methods.All() {
		t.Rows = append(t.Rows, []string{m.Name, m.Summary})
	}
	a.printf("%v", t)
	return nil
}
