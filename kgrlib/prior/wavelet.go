package prior

import (
	"math/rand/v2"

	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// ShiftedWavelets is R(x) = Weight·‖W·x‖₁ over the detail bands of linop.Wavelets.
// Each step first shifts the image at random, so that no blocks show.
type ShiftedWavelets struct {
	Weight float64
	// Seed chooses the shifts.
	Seed uint64
}

// Wavelet returns the prior of L1-wavelet SENSE.
func Wavelet(weight float64) ShiftedWavelets { return ShiftedWavelets{Weight: weight} }

// Start returns a step that shrinks the details of the shifted image.
func (p ShiftedWavelets) Start(like *kspace.ComplexImage) (Step, error) {
	if err := checkWeight(p.Weight); err != nil {
		return nil, err
	}
	// The image is continued periodically to a size that the levels divide.
	const block = 1 << linop.WaveletLevels
	shifted := kspace.NewComplexImage(like.Sets, (like.Height+block-1)/block*block, (like.Width+block-1)/block*block)
	wavelets, calls := linop.Wavelets(shifted.Sets, shifted.Height, shifted.Width), uint64(0)
	return Denoiser(func(x *kspace.ComplexImage, length float64) *kspace.ComplexImage {
		calls++
		rng := rand.New(rand.NewPCG(p.Seed, calls))
		top := x.Height/2 + rng.IntN(x.Height)
		left := x.Width/2 + rng.IntN(x.Width)
		eachShifted(x, shifted, top, left, shifted.Height, shifted.Width, func(own, moved []complex64) { copy(moved, own) })
		c := wavelets.Forward(shifted)
		shrinkDetails(c, length*p.Weight)
		eachShifted(x, wavelets.Adjoint(c), top, left, x.Height, x.Width, func(own, moved []complex64) { copy(own, moved) })
		return x
	}).Start(like)
}

// eachShifted passes runs of x, from (top, left) on and wrapping around, each
// with its place among the first rows and columns of shifted.
func eachShifted(x, shifted *kspace.ComplexImage, top, left, rows, columns int, visit func(own, moved []complex64)) {
	for set := range x.Sets {
		for y := range rows {
			own := x.Set(set)[(top+y)%x.Height*x.Width:][:x.Width]
			moved := shifted.Set(set)[y*shifted.Width:][:columns]
			for from := left % x.Width; len(moved) > 0; from = 0 {
				n := min(len(moved), x.Width-from)
				visit(own[from:][:n], moved[:n])
				moved = moved[n:]
			}
		}
	}
}

func shrinkDetails(c *linop.Coefficients, threshold float64) {
	const rowsAtOnce = 32
	par.Blocks(c.Planes*c.Height, rowsAtOnce, func(_, lo, hi int) {
		for y := lo; y < hi; y++ {
			details := c.Data[y*c.Width:][:c.Width]
			if y%c.Height < c.Height>>linop.WaveletLevels {
				details = details[c.Width>>linop.WaveletLevels:]
			}
			for i, z := range details {
				details[i] = Shrink(z, threshold)
			}
		}
	})
}
