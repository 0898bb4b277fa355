package linop

import (
	"errors"
	"math"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// FFT is the centred, unitary Fourier transform of each coil's image.
func FFT(coils, height, width int) Operator[*kspace.CoilImages, *kspace.Scan] {
	return Operator[*kspace.CoilImages, *kspace.Scan]{
		label:   new("FFT"),
		in:      coilImages(coils, height, width),
		out:     whole(coils, height, width),
		forward: (*kspace.CoilImages).KSpace,
		adjoint: (*kspace.Scan).Images,
		normal:  kspace.Copy[*kspace.CoilImages],
		bound:   1,
		err:     checkSides(coils, height, width),
	}
}

// whole returns a hollow scan that is measured everywhere.
func whole(coils, height, width int) *kspace.Scan {
	all := &kspace.Mask{Height: height, Width: width, On: slices.Repeat([]bool{true}, max(0, height)*max(0, width))}
	return &kspace.Scan{Coils: coils, Height: height, Width: width, Mask: all}
}

func checkData(data kspace.Measurement) error {
	if data == nil {
		return errors.New("there is no measurement")
	}
	return data.Check()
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
	return Chain(fourier(data, height, width), FFT(coils, height, width).H())
}

// Encoding takes what the coils see to what the scanner measures. It is the physics of a scan.
type Encoding = Operator[*kspace.CoilImages, kspace.Measurement]

// Fourier is the usual Encoding, Sampling(data)·FFT, with a fused normal form.
func Fourier[M kspace.Measurement](data M) Operator[*kspace.CoilImages, M] {
	if err := checkData(data); err != nil {
		return failed[*kspace.CoilImages, M](err)
	}
	_, height, width := data.Size()
	return fourier(data, height, width)
}

// fourier is Fourier for checked data, and images of any size that holds its grid.
func fourier[M kspace.Measurement](data M, height, width int) Operator[*kspace.CoilImages, M] {
	coils, _, _ := data.Size()
	a := Operator[*kspace.CoilImages, M]{label: new("Fourier"), in: coilImages(coils, height, width), out: hollow(data)}
	stage := sense.Centred(a.out, fft.Grid{H: height, W: width})
	a.bound = samplingBound(data)
	a.forward = func(x *kspace.CoilImages) M {
		y, images := kspace.ZerosLike(a.out), load(stage.Grid, coils, x.Data)
		par.For(coils, func(_, c int) { stage.Measure(y, c, images[c]) })
		return y
	}
	a.adjoint = func(y M) *kspace.CoilImages {
		x := kspace.ZerosLike(a.in)
		sense.Get(stage.Grid, x.Data, stage.Images(y, nil))
		return x
	}
	return fuse(a, &sense.Form{Frames: []sense.Frame{{Stage: stage}}})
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
	return Diagonal(data, roots)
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
