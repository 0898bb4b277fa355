// Package sense holds the kernels of the encoding A·S: the sensitivity maps S,
// which take an image to each coil's, and the sampled Fourier transform A, on
// or off the grid. Package linop runs on them.
//
// Images lie on an fft.Grid with their origin at index 0.
//
// Each strip of a coil's image is made, transformed and summed while it is in the cache.
package sense

import (
	"image"
	"sync"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/nufft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/kspace"
)

// Convolution applies Aᴴ·W·A to one coil's image, for some weights W.
type Convolution func(dst fft.Sink, src fft.Source)

// sampler is A for one coil. Its weights are one for each sample, or nil for all 1.
type sampler interface {
	// Forward may destroy the image.
	Forward(dst []complex64, image vec.Complex)
	Adjoint(image vec.Complex, src []complex64, weights []float32)
	// Convolution is Forward and then Adjoint.
	Convolution(weights []float32) Convolution
	// Density estimates the number of samples at each position of the grid.
	Density(weights []float32) []float32
	// Areas is the area of k-space that each sample stands for.
	Areas() []float32
}

// Stage is A: it places a measurement on a grid. The grid may reach farther
// into k-space than the measurement's own, which makes its images finer.
type Stage struct {
	fft.Grid
	sampler
	// Positions holds each sample's place among one coil's values in the measurement.
	Positions []int

	data   kspace.Measurement
	region image.Rectangle // the acquired part of the measurement's grid
	offset image.Point     // from the measurement's grid to the stage's, which wraps around
	areas  func() []float32
}

// NewStage returns the stage of a checked measurement, whose position p lies at p + offset on g.
func NewStage(data kspace.Measurement, g fft.Grid, offset image.Point) *Stage {
	st := &Stage{Grid: g, data: data, offset: offset}
	switch data := data.(type) {
	case *kspace.Scan:
		st.region = data.Acquired()
		st.sampler = st.placeScan(data)
	case *kspace.Samples:
		st.region = image.Rect(0, 0, data.Width, data.Height)
		st.sampler = st.placeSamples(data)
	}
	st.areas = sync.OnceValue(st.sampler.Areas)
	return st
}

// Centred returns the stage that has the middle of the measurement's grid at
// index 0, so that its images are those of the centred FFT.
func Centred(data kspace.Measurement, g fft.Grid) *Stage {
	_, height, width := data.Size()
	return NewStage(data, g, image.Pt(-(width/2), -(height/2)))
}

// Padded returns a stage with a border of unmeasured k-space, and the
// measurement in its middle. Off the grid, opposite edges would else join.
func Padded(data kspace.Measurement) *Stage {
	_, height, width := data.Size()
	g := nufft.Padded(height, width)
	return NewStage(data, g, image.Pt(g.W/2-width/2, g.H/2-height/2))
}

// Areas is the density compensation: the area of k-space that each sample
// stands for, in grid cells. The caller must not change it.
func (st *Stage) Areas() []float32 { return st.areas() }

// Samples returns one coil's samples from a measurement of the stage's shape.
func (st *Stage) Samples(data kspace.Measurement, coil int) []complex64 {
	values, samples := coilOf(data, coil), make([]complex64, len(st.Positions))
	for i, at := range st.Positions {
		samples[i] = values[at]
	}
	return samples
}

// places is the number of one coil's values in the measurement.
func (st *Stage) places() int {
	places := 1
	for _, side := range st.data.Shape()[1:] {
		places *= side
	}
	return places
}

func coilOf(data kspace.Measurement, coil int) []complex64 {
	coils, _, _ := data.Size()
	n := len(data.Values()) / coils
	return data.Values()[coil*n:][:n]
}

// Images returns Aᴴ·W·data, by coil.
func (st *Stage) Images(data kspace.Measurement, weights []float32) []vec.Complex {
	coils, _, _ := data.Size()
	images := vec.MakeMany(coils, st.Len())
	par.For(coils, func(_, c int) { st.Adjoint(images[c], st.Samples(data, c), weights) })
	return images
}

// Measure writes A·image to one coil of dst, and destroys the image.
func (st *Stage) Measure(dst kspace.Measurement, coil int, image vec.Complex) {
	values, samples := coilOf(dst, coil), make([]complex64, len(st.Positions))
	st.Forward(samples, image)
	for i, at := range st.Positions {
		values[at] = samples[i]
	}
}

// KSpace returns the k-space of coil images on the measurement's own grid, with
// zeros outside its acquired region. It destroys the images.
func (st *Stage) KSpace(images []vec.Complex) *kspace.Scan {
	part, corner := kspace.New(len(images), st.region.Dy(), st.region.Dx()), st.region.Min.Add(st.offset)
	par.For(len(images), func(_, c int) {
		plan := fft.Borrow(st.Grid)
		defer plan.Release()
		plan.Forward(images[c], images[c])
		st.Get(part.Coil(c), images[c], part.Width, corner.Y, corner.X, st.Unitary())
	})
	_, height, width := st.data.Size()
	if part.Height == height && part.Width == width {
		part.Region = st.region
		return part
	}
	return (&kspace.Scan{Height: height, Width: width}).Paste(part, st.region.Min)
}

// Complete is KSpace with the samples that were measured on the grid put back.
func (st *Stage) Complete(images []vec.Complex) *kspace.Scan {
	out := st.KSpace(images)
	if scan, onGrid := st.data.(*kspace.Scan); onGrid {
		out.Restore(scan)
	}
	return out
}

// Pick returns the samples' weights from those of all of one coil's values. Nil stays nil.
func (st *Stage) Pick(weights []float32) (picked []float32) {
	if weights == nil {
		return nil
	}
	for _, at := range st.Positions {
		picked = append(picked, weights[at])
	}
	return picked
}
