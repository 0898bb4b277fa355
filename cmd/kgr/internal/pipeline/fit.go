package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/relax"
	"example.com/kgr/kgrlib/scanio"
)

// Fit describes the fit of a series: of images, or of k-space, which its Job reconstructs first.
type Fit struct {
	Job   Job
	Model relax.Model
	// Times has each frame's. If it is nil, they are those of the raw file TimesFrom, or else of the input.
	Times     []float64
	TimesFrom string
	Options   relax.Options
	FitOutputs
}

// FitOutputs names the files of the maps.
type FitOutputs struct{ Time, Error, Amplitude, Residual, Mask string }

func (o FitOutputs) paths() []string {
	return []string{o.Time, o.Error, o.Amplitude, o.Residual, o.Mask}
}

// Fitted is what a Fit has found.
type Fitted struct {
	// Slices has the numbers of those that Maps are of.
	Slices          []int
	Maps            []*relax.Maps
	Times           []float64
	Notes, Warnings []string
}

// fitting is a Fit under way.
type fitting struct {
	Fit
	Fitted
	writers []*scanio.Writer // by path; nil for one that is not wanted
}

// Run checks the times and the outputs before any work, and writes the maps only if all slices succeed.
func (f Fit) Run(ctx context.Context) (*Fitted, error) {
	if err := guard.CheckNamed(append(f.Job.Inputs.Paths(), f.TimesFrom), f.paths()); err != nil {
		return nil, err
	}
	w := &fitting{Fit: f, Fitted: Fitted{Times: f.Times}}
	defer w.discard()
	if f.TimesFrom != "" {
		raw, err := scanio.Open(f.TimesFrom, scanio.Options{})
		if err != nil {
			return nil, err
		}
		if err := errors.Join(w.takeTimes(raw), raw.Close()); err != nil {
			return nil, err
		}
	}
	images, err := w.images(ctx)
	if err != nil {
		return nil, err
	}
	for n, frames := range images {
		if err := w.fit(ctx, n, frames); err != nil {
			return nil, fmt.Errorf("%s: %w", f.Job.In, err)
		}
	}
	if !slices.ContainsFunc(w.Maps, func(m *relax.Maps) bool { return m.Mask.Count() > 0 }) {
		return nil, fmt.Errorf("%s: no pixel both stands above the noise and follows a curve of %s; "+
			"check the model, the times and --noise", f.Job.In, f.Model)
	}
	return &w.Fitted, w.commit()
}

// start checks the times against the frames, and starts the files for some slices of a layout's images.
func (w *fitting) start(images scanio.Layout, picked []int, frames int) error {
	if err := w.Model.Check(w.Fitted.Times, frames); err != nil {
		return fmt.Errorf("%s: %w", w.Job.In, err)
	}
	w.Slices = picked
	l := scanio.Layout{
		Slices: len(picked), Coils: 1, Height: images.Height, Width: images.Width, Image: true,
		Voxel: images.Voxel, Geometry: images.Geometry,
	}
	w.writers = make([]*scanio.Writer, len(w.paths()))
	for i, path := range w.paths() {
		if path == "" {
			continue
		}
		writer, err := scanio.Create(path, l)
		if err != nil {
			return err
		}
		w.writers[i] = writer
	}
	return nil
}

// fit fits and stores the nth picked slice.
func (w *fitting) fit(ctx context.Context, n int, frames []*kspace.Image) error {
	if missing := slices.Index(frames, nil); missing >= 0 {
		return fmt.Errorf("slice %d lacks frame %d; pick the others with --slices", w.Slices[n], missing)
	}
	m, err := relax.Fit(ctx, w.Model, frames, w.Fitted.Times, w.Options)
	if err != nil {
		return err
	}
	mask := kspace.NewImage(m.Mask.Height, m.Mask.Width)
	for i, on := range m.Mask.On {
		if on {
			mask.Pix[i] = 1
		}
	}
	for i, img := range []*kspace.Image{m.Time, m.Error, m.Amplitude, m.Residual, mask} {
		if w.writers[i] != nil {
			err = cmp.Or(err, w.writers[i].PutImage(n, img))
		}
	}
	for _, note := range m.Notes {
		w.Notes = append(w.Notes, fmt.Sprintf("slice %d: %s", w.Slices[n], note))
	}
	for _, warning := range m.Warnings {
		w.Warnings = append(w.Warnings, fmt.Sprintf("slice %d: %s", w.Slices[n], warning))
	}
	w.Maps = append(w.Maps, m)
	return err
}

func (w *fitting) commit() (err error) {
	for _, writer := range w.writers {
		if writer != nil && err == nil {
			err = writer.Commit()
		}
	}
	return err
}

func (w *fitting) discard() {
	for _, writer := range w.writers {
		if writer != nil {
			writer.Discard()
		}
	}
}
