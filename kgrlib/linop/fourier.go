package linop

import (
	"errors"
	"math"
	"slices"
	"sync"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// FFT is the centred, unitary Fourier transform of each coil's image.
func FFT(coils, height, width int) Operator[*kspace.CoilImages, *kspace.Scan] {
	shape := []int{coils, height, width}
	return Operator[*kspace.CoilImages, *kspace.Scan]{
		in:      shape,
		out:     shape,
		forward: (*kspace.CoilImages).KSpace,
		adjoint: (*kspace.Scan).Images,
		normal:  kspace.Copy[*kspace.CoilImages],
		bound:   1,
		err:     checkSides(shape...),
	}
}

func checkData(data kspace.Measurement) error {
	if data == nil {
		return errors.New("there is no measurement")
	}
	return data.Check()
}

// template returns an empty copy of a measurement, so that later changes to that do not reach an operator.
func template[M kspace.Measurement](data M) M {
	empty := kspace.ZerosLike(data)
	switch own := any(empty).(type) {
	case *kspace.Scan:
		own.Mask = own.Mask.Clone()
	case *kspace.Samples:
		own.Points = slices.Clone(own.Points)
	}
	return empty
}

// samplingBound is 1 on the grid. Off it, samples crowd, and the norm grows with their density.
func samplingBound(data kspace.Measurement) float64 {
	if _, onGrid := data.(*kspace.Scan); onGrid {
		return 1
	}
	return unknown
}

// Sampling takes a whole k-space to its values where data was measured. On the
// grid that is a mask. Off it, it interpolates, for an object within the field of view.
func Sampling[M kspace.Measurement](data M) Operator[*kspace.Scan, M] {
	if err := checkData(data); err != nil {
		return failed[*kspace.Scan, M](err)
	}
	coils, height, width := data.Size()
	return Chain(sampledFFT(data), FFT(coils, height, width).H())
}

// sampledFFT is Sampling·FFT.
func sampledFFT[M kspace.Measurement](data M) Operator[*kspace.CoilImages, M] {
	coils, height, width := data.Size()
	stage, empty := sense.Centred(data, fft.Grid{H: height, W: width}), template(data)
	var busy sync.Mutex
	return Operator[*kspace.CoilImages, M]{
		in:    []int{coils, height, width},
		out:   data.Shape(),
		bound: samplingBound(data),
		forward: func(x *kspace.CoilImages) M {
			busy.Lock()
			defer busy.Unlock()
			y := kspace.ZerosLike(empty)
			stage.Measure(y, load(stage.Grid, coils, x.Data))
			return y
		},
		adjoint: func(y M) *kspace.CoilImages {
			busy.Lock()
			defer busy.Unlock()
			x := kspace.NewCoilImages(coils, height, width)
			sense.Get(stage.Grid, x.Data, stage.Images(y, nil))
			return x
		},
	}
}

// load lays the first count images out for the kernels.
func load(g fft.Grid, count int, images []complex64) []vec.Complex {
	planes := vec.MakeMany(count, g.Len())
	sense.Put(g, planes, images)
	return planes
}

// Density multiplies each sample by the root of the area of k-space that it
// stands for, which is 1 on the grid. Applied to an operator and to its data,
// it makes a solver converge in fewer iterations where samples crowd.
func Density[M kspace.Measurement](data M) Operator[M, M] {
	if err := checkData(data); err != nil {
		return failed[M, M](err)
	}
	coils, _, _ := data.Size()
	areas := slices.Repeat([]float32{1}, len(data.Values())/coils)
	if samples, offGrid := any(data).(*kspace.Samples); offGrid {
		areas = sense.Padded(samples).Areas()
	}
	roots := make([]float32, len(areas))
	for i, area := range areas {
		roots[i] = float32(math.Sqrt(float64(area)))
	}
	density := Diagonal(data, slices.Repeat(roots, coils))
	density.sampleWeights = areas
	return density
}

// Grid returns the plainest k-space that data gives: zero-filled on the grid,
// and off it gridded, with each sample weighted by the area that it stands for.
func Grid(data kspace.Measurement) (*kspace.Scan, error) {
	if err := checkData(data); err != nil {
		return nil, err
	}
	if scan, onGrid := data.(*kspace.Scan); onGrid {
		return scan.Undersample(scan.Measured())
	}
	stage := sense.Padded(data)
	return stage.KSpace(stage.Images(data, stage.Areas())), nil
}

// Peak is the brightest pixel of Grid's image. A prior's weight is in the
// image's units, so multiplying it by Peak makes it serve scans of any scale.
// It is NaN for data that fails its Check.
func Peak(data kspace.Measurement) float64 {
	k, err := Grid(data)
	if err != nil {
		return math.NaN()
	}
	return float64(slices.Max(k.RSS().Pix))
}
