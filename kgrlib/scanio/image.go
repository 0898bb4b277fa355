package scanio

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/scanio/internal/cfl"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"gonum.org/v1/gonum/floats"
)

// Stack is a file of images.
type Stack struct {
	// Images stand in the file's order, and Series arranges their numbers by slice and frame.
	Images []*kspace.Image
	Series [][]int
	// Guessed says that the file does not tell slices from frames. Series then takes its slower axis for the slices.
	Guessed bool
	// Complex says that the file holds complex numbers, of which Images are the magnitudes.
	Complex bool
	// Geometry is that of a NIfTI file, as far as it has one.
	Geometry kspace.Geometry
}

// ReadStack reads the magnitudes in any file of images that a Writer makes, except PNG, and
// in fastMRI's own. A complex array counts only if its file says that it holds combined images.
func ReadStack(path string) (stack *Stack, err error) {
	if lower := strings.ToLower(path); strings.HasSuffix(lower, ".nii") || strings.HasSuffix(lower, ".nii.gz") {
		if stack, err = readNIfTI(path, strings.HasSuffix(lower, ".gz")); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return stack, nil
	}
	err = withArray(path, func(c *container) error {
		named := func(name string) bool { return name == "image" || strings.HasPrefix(name, "reconstruction") }
		fits := func(a *ndfile.Array) bool { return len(squeezed(a.Shape)) >= 2 && (!a.Complex || named(a.Name)) }
		a, err := c.pick("", "image", "a file", fits, named)
		if err != nil {
			return err
		}
		sides, beside := squeezed(a.Shape), companionOf(path, a)
		said := named(a.Name) || beside != nil && beside.Images || c.format == "BART" && a.Shape[cfl.CoilDim] == 1
		if len(sides) < 2 || len(sides) > 4 || a.Complex && len(sides) > 2 && !said {
			return notAStack(a)
		}
		l, guessed := stackLayout(a, c.columnMajor()), true
		switch {
		case beside != nil && beside.Images:
			l.labels, err = parseAxes(beside.Axes, a.Shape)
			guessed = false
		case c.format == "BART":
			labelFrames(l, func(axis int) bool { return axis >= echoDim && axis != cfl.SliceDim })
			guessed = false
		}
		if err == nil {
			stack, err = readStack(l, guessed)
		}
		return err
	})
	return stack, err
}

func notAStack(a *ndfile.Array) error {
	return fmt.Errorf("is not a stack of images: its shape is %s", shapeText(a.Shape))
}

func readNIfTI(path string, compressed bool) (*Stack, error) {
	const frameAxis = 3
	a, err := openNIfTI(path, compressed)
	if err != nil {
		return nil, err
	}
	if len(squeezed(a.Shape[:frameAxis])) < 2 {
		return nil, notAStack(a.Array)
	}
	l := stackLayout(a.Array, true)
	labelFrames(l, func(axis int) bool { return axis == frameAxis })
	stack, err := readStack(l, false)
	if err == nil && a.Shape[0] > 1 && a.Shape[1] > 1 {
		g := kspace.Geometry{Voxel: a.Voxel, Centre: a.Origin, Steps: a.Steps}
		floats.AddScaled(g.Centre[:], float64(a.Shape[0]/2), g.Steps[0][:])
		floats.AddScaled(g.Centre[:], float64(a.Shape[1]/2), g.Steps[1][:])
		stack.Geometry = g
	}
	return stack, err
}

// stackLayout labels an array of two to four long axes.
func stackLayout(a *ndfile.Array, imagesFirst bool) layout {
	outer := []string{axisSlice, axisFrame}[:len(squeezed(a.Shape))-2]
	labels := append(slices.Clone(outer), axisY, axisX)
	if imagesFirst {
		slices.Reverse(outer)
		labels = append([]string{axisY, axisX}, outer...)
	}
	return layout{a, spread(a.Shape, labels...)}
}

// labelFrames tells the frames from the slices among a stack's outer axes.
func labelFrames(l layout, isFrame func(axis int) bool) {
	for axis, label := range l.labels {
		if label != axisSlice && label != axisFrame {
			continue
		}
		if l.labels[axis] = axisSlice; isFrame(axis) {
			l.labels[axis] = axisFrame
		}
	}
}

func readStack(l layout, guessed bool) (*Stack, error) {
	images, err := imagesOf(l)
	if err != nil {
		return nil, err
	}
	series := (&File{layout: l, Slices: len(images)}).Series()
	return &Stack{Images: images, Series: series, Guessed: guessed, Complex: l.Complex}, nil
}

func imagesOf(l layout) (images []*kspace.Image, err error) {
	if err := l.check(); err != nil {
		return nil, err
	}
	for i := range l.planes() {
		s := &kspace.Scan{Coils: 1, Height: l.size(axisY), Width: l.size(axisX)}
		if s.Data, err = l.plane(i, axisY, axisX, 0); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(s.Data, notFinite) {
			return nil, errors.New("the image holds NaN or Inf; replace them")
		}
		img := s.Magnitude()
		for j := 0; !l.Complex && j < len(img.Pix); j++ {
			img.Pix[j] = real(s.Data[j])
		}
		images = append(images, img)
	}
	return images, nil
}
