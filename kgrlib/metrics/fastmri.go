package metrics

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// FastMRI scores a volume as fastMRI's evaluation does, with the volume's maximum as
// the peak. It crops each image to its middle side × side.
func FastMRI(reference, recon []*kspace.Image, side int) (Scores, error) {
	if len(reference) == 0 || len(reference) != len(recon) {
		return Scores{}, fmt.Errorf("the volumes have %d and %d slices; compare volumes of one size", len(reference), len(recon))
	}
	var squares [2][][]float64
	peak := 0.0
	for v, volume := range [2][]*kspace.Image{reference, recon} {
		for _, img := range volume {
			if side < window || side > min(img.Height, img.Width) {
				return Scores{}, fmt.Errorf("an image of %d×%d has no middle of %d×%[3]d; that must fit, and be at least 7×7", img.Height, img.Width, side)
			}
			squares[v] = append(squares[v], middleSquare(img, side))
		}
	}
	for _, a := range squares[0] {
		peak = max(peak, slices.Max(a))
	}
	if !(peak > 0) {
		return Scores{}, errors.New("the reference volume is black or not finite")
	}
	var miss, energy, similarity float64
	for i, a := range squares[0] {
		b := squares[1][i]
		floats.Scale(1/peak, a)
		floats.Scale(1/peak, b)
		miss, energy, similarity = miss+math.Pow(floats.Distance(a, b, 2), 2), energy+floats.Dot(a, a), similarity+ssim(a, b, side, side)
	}
	n := float64(len(reference))
	return Scores{PSNR: -10 * math.Log10(miss/(n*float64(side*side))), SSIM: similarity / n, NMSE: miss / energy}, nil
}

func middleSquare(img *kspace.Image, side int) []float64 {
	out, top, left := make([]float64, side*side), (img.Height-side)/2, (img.Width-side)/2
	for i := range out {
		out[i] = float64(img.Pix[(top+i/side)*img.Width+left+i%side])
	}
	return out
}
