package prior

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/kspace"
)

// Weights holds Gabor's w for each atom: small where the image has structure, and large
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

// Scaled returns the weights times a factor. With 0 they turn the prior off.
func (w *Weights) Scaled(factor float64) *Weights {
	scaled := func(images []*kspace.Image) (all []*kspace.Image) {
		for _, image := range images {
			out := kspace.NewImage(image.Height, image.Width)
			for i, weight := range image.Pix {
				out.Pix[i] = float32(factor) * weight
			}
			all = append(all, out)
		}
		return all
	}
	return &Weights{scaled(w.Real), scaled(w.Imaginary)}
}

func weightsOf(p *gabor.Penalty, planes int) *Weights {
	w := &Weights{}
	for range planes {
		w.Real = append(w.Real, kspace.NewImage(p.Mosaic()))
		w.Imaginary = append(w.Imaginary, kspace.NewImage(p.Mosaic()))
	}
	p.Weights(pixels(w.Real), pixels(w.Imaginary))
	return w
}

// give sets the weights of a penalty on some planes.
func (w *Weights) give(p *gabor.Penalty, planes int) error {
	height, width := p.Mosaic()
	if min(len(w.Real), len(w.Imaginary)) < planes {
		return fmt.Errorf("%d sets of maps act, and each needs its weights; "+
			"start from those of a result with these maps", planes)
	}
	for _, image := range slices.Concat(w.Real, w.Imaginary) {
		if image == nil || image.Height != height || image.Width != width || len(image.Pix) != height*width {
			return fmt.Errorf("this problem's weights are images of %d×%d; start from those of its result", height, width)
		}
		if slices.ContainsFunc(image.Pix, func(w float32) bool { return !(w >= 0 && w <= math.MaxFloat32) }) {
			return errors.New("a weight is negative, NaN or infinite; give numbers of 0 or more")
		}
	}
	p.SetWeights(pixels(w.Real), pixels(w.Imaginary))
	return nil
}
