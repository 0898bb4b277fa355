package joint

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// Weights holds w for each atom: small where the image has structure, and large
// where it is to be smooth. They are relative to the weight of one sample.
//
// There is an image for each set of maps that acts, and for the real and the
// imaginary part of ρ apart. Each is laid out like the coefficients of
// linop.Gabor on the solver's grid, which has a border around the scan's.
type Weights struct {
	Real, Imaginary []*kspace.Image
}

func pixels(images []*kspace.Image) (all [][]float32) {
	for _, image := range images {
		all = append(all, image.Pix)
	}
	return all
}

func weightsOf(s *solver) *Weights {
	w := &Weights{}
	for range s.rho {
		w.Real = append(w.Real, kspace.NewImage(s.penalty.Mosaic()))
		w.Imaginary = append(w.Imaginary, kspace.NewImage(s.penalty.Mosaic()))
	}
	s.penalty.Weights(pixels(w.Real), pixels(w.Imaginary))
	return w
}

// fix gives the solver weights, which it then keeps.
func (s *solver) fix(w *Weights) error {
	height, width := s.penalty.Mosaic()
	if min(len(w.Real), len(w.Imaginary)) < len(s.rho) {
		return fmt.Errorf("%d sets of maps act, and each needs its weights; start from those of a result with these maps", len(s.rho))
	}
	for _, image := range slices.Concat(w.Real, w.Imaginary) {
		if image == nil || image.Height != height || image.Width != width || len(image.Pix) != height*width {
			return fmt.Errorf("this problem's weights are images of %d×%d; start from those of its result", height, width)
		}
		if slices.ContainsFunc(image.Pix, func(w float32) bool { return !(w >= 0 && w <= math.MaxFloat32) }) {
			return errors.New("a weight is negative, NaN or infinite; give numbers of 0 or more")
		}
	}
	s.penalty.SetWeights(pixels(w.Real), pixels(w.Imaginary))
	s.fixed = true
	return nil
}
