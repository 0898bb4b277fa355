package prior

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/kgrlib/kspace"
)

// LocallyLowRank is the prior of a series, whose frames are the planes of one image, as linop.Series has them.
// Each block of pixels makes a matrix with a column for each plane, and R sums the nuclear norms of those
// (Trzasko and Manduca, 2011). The blocks move at random from step to step.
type LocallyLowRank struct {
	// Weight is scaled by the largest singular value that noise of unit variance would give a block.
	Weight float64
	// Block is a block's side, usually 8.
	Block int
	Seed  uint64
}

// Start returns a step that shrinks each block's singular values.
func (l LocallyLowRank) Start(like *kspace.ComplexImage) (Step, error) {
	if err := checkWeight(l.Weight); err != nil {
		return nil, err
	}
	if l.Block < 1 || l.Block > min(like.Height, like.Width) {
		return nil, fmt.Errorf("a block's side is %d; give 1 to %d", l.Block, min(like.Height, like.Width))
	}
	rng, noise := rand.New(rand.NewPCG(l.Seed, 0x6c6c72)), float64(l.Block)+math.Sqrt(float64(like.Sets))
	down, across := (like.Height+l.Block-1)/l.Block, (like.Width+l.Block-1)/l.Block
	return Denoiser(func(x *kspace.ComplexImage, length float64) *kspace.ComplexImage {
		dy, dx := rng.IntN(l.Block), rng.IntN(l.Block)
		par.For(down*across, func(_, b int) {
			var pixels []int
			for y := b / across * l.Block; y < min(x.Height, (b/across+1)*l.Block); y++ {
				for column := b % across * l.Block; column < min(x.Width, (b%across+1)*l.Block); column++ {
					pixels = append(pixels, (y+dy)%x.Height*x.Width+(column+dx)%x.Width)
				}
			}
			shrinkSingular(x, pixels, length*l.Weight*noise)
		})
		return x
	}).Start(like)
}

// shrinkSingular lowers the singular values of some pixels of all planes by a threshold.
func shrinkSingular(x *kspace.ComplexImage, pixels []int, threshold float64) {
	n, plane := x.Sets, x.Height*x.Width
	gram, values := make([]complex128, n*n), make([]complex128, n)
	load := func(pixel int) {
		for s := range values {
			values[s] = complex128(x.Data[s*plane+pixel])
		}
	}
	for _, pixel := range pixels {
		load(pixel)
		for s, a := range values {
			for t, b := range values {
				gram[s*n+t] += a * cmplx.Conj(b)
			}
		}
	}
	squares, vectors, err := linalg.Eigen(gram, n)
	if err != nil { // the block is not finite, which the solver reports
		return
	}
	filter := linalg.Compose(squares, vectors, func(square float64) float64 {
		if square <= threshold*threshold {
			return 0
		}
		return 1 - threshold/math.Sqrt(square)
	})
	for _, pixel := range pixels {
		load(pixel)
		for s := range n {
			var sum complex128
			for t, z := range values {
				sum += filter[s*n+t] * z
			}
			x.Data[s*plane+pixel] = complex64(sum)
		}
	}
}
