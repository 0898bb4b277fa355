// Package prior says what an image is expected to look like, as a penalty R(x)
// that a solver adds to the misfit ½‖A·x − y‖².
//
// Weights are in the image's own units. Multiply them by linop.Peak to make one
// number serve scans of any scale.
package prior

import (
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/kgr/kgrlib/internal/spectral"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// Step is a proximal step: it returns the image u that minimises
// ½‖u − x‖² + length·R(u). It may change x, and return it.
type Step func(ctx context.Context, x *kspace.ComplexImage, length float64) (*kspace.ComplexImage, error)

// Proximal is a prior for solve.FISTA and solve.ISTA.
type Proximal interface {
	// Start returns the step for one solve on images of the shape of like. A
	// step may remember its earlier calls.
	Start(like *kspace.ComplexImage) (Step, error)
}

// Reweighable is a prior for solve.Reweighted.
type Reweighable interface {
	// Reweigh returns the weighted sum of squares that stands for R near an estimate.
	Reweigh(ctx context.Context, x *Estimate) (Penalty, error)
}

// Estimate is the image that a solver has reached. Its method Image returns a copy.
type Estimate = spectral.Estimate

// Penalty is a weighted sum of squares, as Squared makes it.
type Penalty = spectral.Penalty

// Squared returns the penalty ½‖B·u‖² on images like an estimate.
func Squared(b linop.Transform, x *Estimate) (Penalty, error) {
	planes := len(x.Planes)
	if err := b.H().Fits(kspace.NewComplexImage(planes, x.Grid.H, x.Grid.W)); err != nil {
		return Penalty{}, err
	}
	return Penalty{Pixels: spectral.Plain{Grid: x.Grid, Planes: planes, Normal: b.Normal}.Add}, nil
}

// Denoiser makes a prior of any function that cleans an image: plug-and-play.
// length is the solver's step, which is 1 on the grid and smaller off it; scale
// the denoiser's strength by it.
type Denoiser func(x *kspace.ComplexImage, length float64) *kspace.ComplexImage

// Start returns the function as a step.
func (d Denoiser) Start(*kspace.ComplexImage) (Step, error) {
	if d == nil {
		return nil, errors.New("the denoiser is nil; give a function")
	}
	return func(_ context.Context, x *kspace.ComplexImage, length float64) (*kspace.ComplexImage, error) {
		return d(x, length), nil
	}, nil
}

func checkWeight(weight float64) error {
	if !(weight >= 0) || math.IsInf(weight, 0) {
		return fmt.Errorf("a prior's weight is %g; give a finite number of 0 or more", weight)
	}
	return nil
}

func power(z complex64) float64 {
	re, im := float64(real(z)), float64(imag(z))
	return re*re + im*im
}

func magnitude(z complex64) float64 { return math.Sqrt(power(z)) }

func scale(p float32, z complex64) complex64 { return complex(p*real(z), p*imag(z)) }

// Shrink is the soft threshold: it moves z towards zero by threshold, and no farther.
func Shrink(z complex64, threshold float64) complex64 {
	size := magnitude(z)
	if size <= threshold {
		return 0
	}
	return scale(float32(1-threshold/size), z)
}
