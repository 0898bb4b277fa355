package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio"
	"gonum.org/v1/gonum/floats"
)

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
