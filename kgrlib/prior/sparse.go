package prior

import (
	"cmp"
	"context"
	"errors"
	"math"

	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// Sparse is R(x) = Weight·‖Transform·x‖₁. It is both Proximal and Reweighable.
type Sparse struct {
	Transform linop.Transform
	Weight    float64
}

// Start returns a step that shrinks the coefficients. That is the proximal step
// of an orthonormal transform, and the usual stand-in for that of a tight frame.
// Any other transform is an error.
func (s Sparse) Start(like *kspace.ComplexImage) (Step, error) {
	if err := cmp.Or(checkWeight(s.Weight), s.Transform.H().Fits(like)); err != nil {
		return nil, err
	}
	if !s.tight(like) {
		return nil, errors.New("the transform's adjoint is not its inverse, so shrinking is no proximal step; use solve.Reweighted, or prior.TV")
	}
	return Denoiser(func(x *kspace.ComplexImage, length float64) *kspace.ComplexImage {
		c := kspace.Copy(s.Transform.Forward(x))
		for i, z := range c.Data {
			c.Data[i] = Shrink(z, length*s.Weight)
		}
		return s.Transform.Adjoint(c)
	}).Start(like)
}

// tight says whether the adjoint undoes the transform, on an image with every frequency.
func (s Sparse) tight(like *kspace.ComplexImage) bool {
	const tolerance = 1e-3
	chirp := like.Map(func(set, y, x int) complex64 { return complex(float32(math.Sin(float64(set+y*y+2*x*x))), 1) })
	for i, z := range s.Transform.Normal(chirp).Data {
		if !(magnitude(z-chirp.Data[i]) < tolerance) {
			return false
		}
	}
	return true
}

// Reweigh gives each coefficient c the weight Weight/|c|, with a floor under |c|
// of a thousandth of the largest.
func (s Sparse) Reweigh(_ context.Context, x *Estimate) (Penalty, error) {
	const floorShare = 1e-3
	if err := checkWeight(s.Weight); err != nil {
		return Penalty{}, err
	}
	return reweigh(s.Transform, x, func(size, largest float64) float64 { return s.Weight / max(size, floorShare*largest) })
}

// Adaptive is ½·Σ w·|Transform·x|², with weights that a rule of your own learns from the image.
type Adaptive struct {
	Transform linop.Transform
	// Weigh returns w, which is finite and not negative, from the magnitude of a coefficient.
	Weigh func(magnitude float64) float64
}

// Reweigh applies the rule to the coefficients of x.
func (a Adaptive) Reweigh(_ context.Context, x *Estimate) (Penalty, error) {
	if a.Weigh == nil {
		return Penalty{}, errors.New("an adaptive prior needs its Weigh function")
	}
	return reweigh(a.Transform, x, func(size, _ float64) float64 { return a.Weigh(size) })
}

// reweigh returns the penalty of √w·transform.
func reweigh(
	transform linop.Transform, estimate *Estimate, weigh func(size, largest float64) float64,
) (Penalty, error) {
	x := estimate.Image()
	if err := transform.H().Fits(x); err != nil {
		return Penalty{}, err
	}
	c, largest := transform.Forward(x), 0.0
	for _, z := range c.Data {
		largest = max(largest, magnitude(z))
	}
	roots := make([]float32, len(c.Data))
	for i, z := range c.Data {
		w := weigh(magnitude(z), largest)
		if err := checkWeight(w); err != nil {
			return Penalty{}, err
		}
		roots[i] = float32(math.Sqrt(w))
	}
	return Squared(linop.Chain(linop.Diagonal(c, roots), transform), estimate)
}
