package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/relax"
	"example.com/kgr/kgrlib/scanio"
	"gonum.org/v1/gonum/floats"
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

// takeTimes takes a raw file's, unless there are some already.
func (w *fitting) takeTimes(raw *scanio.File) error {
	if w.Fitted.Times != nil {
		return nil
	}
	kind, times := "echo", raw.EchoTimes()
	if w.Model.Recovers() {
		kind, times = "inversion", raw.InversionTimes()
	}
	if times == nil || slices.Min(times) == slices.Max(times) {
		return fmt.Errorf("%s: has no header that gives each frame's %s time; give them in milliseconds with --times",
			raw.Path, kind)
	}
	w.Fitted.Times = times
	w.Notes = append(w.Notes, fmt.Sprintf("the header gives the %s times %v ms", kind, times))
	return nil
}

// images returns the series by slice and frame, after it has started the outputs.
func (w *fitting) images(ctx context.Context) ([][]*kspace.Image, error) {
	stack, asImages := scanio.ReadStack(w.Job.In)
	if asImages == nil && !stack.Complex && w.Job.Read.Var+w.Job.Trajectory == "" {
		return w.arrange(stack)
	}
	file, asScan := w.openScan()
	switch {
	case asScan == nil:
		defer file.Close()
		return w.reconstruct(ctx, file)
	case asImages == nil && stack.Complex:
		return w.arrange(stack)
	case asImages != nil && strings.Contains(strings.ToLower(filepath.Base(w.Job.In)), ".nii"):
		return nil, asImages
	}
	return nil, asScan
}

// openScan opens the input as k-space with frames. An array whose shape leaves doubt has them before its coils.
func (w *fitting) openScan() (file *scanio.File, first error) {
	read := w.Job.Read
	read.Trajectory, read.Series = w.Job.Trajectory, true
	all := []string{read.Axes}
	if read.Axes == "" && strings.HasSuffix(strings.ToLower(w.Job.In), ".npy") {
		all = append(all, "frame,coil,ky,kx")
	}
	for _, read.Axes = range all {
		file, err := scanio.Open(w.Job.In, read)
		if err == nil && len(file.Series()[0]) < 2 {
			err = errors.Join(fmt.Errorf("%s: %w", w.Job.In, errNoFrames(file)), file.Close())
		}
		if err == nil {
			return file, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, first
}

func (w *fitting) reconstruct(ctx context.Context, file *scanio.File) ([][]*kspace.Image, error) {
	if err := w.takeTimes(file); err != nil {
		return nil, err
	}
	job := w.Job
	job.Series = true
	v, err := job.begin(file, true)
	if err != nil {
		return nil, err
	}
	defer v.close()
	if err := w.start(v.out.gathered.layout, v.slices, v.frames); err != nil {
		return nil, err
	}
	if err := v.stream(ctx); err != nil {
		return nil, err
	}
	const mostNotes = 8
	w.Notes, w.Warnings = append(w.Notes, v.report.AllNotes(mostNotes)...), v.report.Warnings()
	return v.out.gathered.Images, nil
}

// arrange picks the slices of a file of images.
func (w *fitting) arrange(stack *scanio.Stack) (images [][]*kspace.Image, err error) {
	if w.Fitted.Times == nil {
		return nil, fmt.Errorf("%s: holds images, which do not say when they were taken; give --times the frames' "+
			"times in milliseconds, or the raw file", w.Job.In)
	}
	series, err := w.framesInside(stack)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", w.Job.In, err)
	}
	picked, err := Pick(w.Job.Slices, len(series))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", w.Job.In, err)
	}
	images = make([][]*kspace.Image, len(picked))
	for n, slice := range picked {
		for _, i := range series[slice] {
			images[n] = append(images[n], stack.Images[i])
		}
	}
	g := placeOf(stack.Geometry, picked)
	l := scanio.Layout{Height: images[0][0].Height, Width: images[0][0].Width, Voxel: g.Voxel, Geometry: g}
	return images, w.start(l, picked, len(series[0]))
}

// placeOf returns the geometry of some of a volume's slices. It has no Steps unless they are evenly spaced.
func placeOf(g kspace.Geometry, picked []int) kspace.Geometry {
	floats.AddScaled(g.Centre[:], float64(picked[0]), g.Steps[2][:])
	if len(picked) == 1 {
		return g
	}
	stride := picked[1] - picked[0]
	for n, slice := range picked {
		if slice != picked[0]+n*stride {
			return kspace.Geometry{Voxel: g.Voxel}
		}
	}
	floats.Scale(float64(stride), g.Steps[2][:])
	return g
}

// framesInside returns a stack's Series, turned if its slower axis holds the frames.
func (w *fitting) framesInside(stack *scanio.Stack) ([][]int, error) {
	outer, inner, times := len(stack.Series), len(stack.Series[0]), len(w.Fitted.Times)
	named := strings.HasPrefix(w.Job.Read.Axes, "frame") || strings.HasPrefix(w.Job.Read.Axes, "slice")
	turn := inner == 1
	switch {
	case inner == 1 || !stack.Guessed:
	case named:
		turn = strings.HasPrefix(w.Job.Read.Axes, "frame")
	case outer == times && inner == times:
		return nil, errors.New("has as many slices as frames; pass --axes slice,frame or --axes frame,slice, " +
			"with the slower axis first")
	default:
		turn = outer == times
	}
	if !turn {
		return stack.Series, nil
	}
	turned := make([][]int, inner)
	for i := range inner * outer {
		turned[i%inner] = append(turned[i%inner], stack.Series[i/inner][i%inner])
	}
	return turned, nil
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
