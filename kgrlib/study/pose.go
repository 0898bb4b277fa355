package study

import (
	"errors"
	"fmt"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// misfit is the share of a reference's energy that an image, at its best scale, leaves unexplained.
// from gives the image's pixel for each of the reference's.
func misfit(img, reference *kspace.Image, from func(y, x int) int) float64 {
	var overlap, own, other float64
	for i, p := range reference.Pix {
		q := float64(img.Pix[from(i/img.Width, i%img.Width)])
		overlap, own, other = overlap+float64(p)*q, own+q*q, other+float64(p)*float64(p)
	}
	return 1 - overlap*overlap/(own*other)
}

// checkPose reports an image that fits the reference clearly better once it is turned, flipped or shifted.
func checkPose(img, reference *kspace.Image) error {
	const clearly = 0.5 // of the misfit
	h, w := img.Height, img.Width
	type pose struct {
		name string
		from func(y, x int) int
	}
	poses := []pose{
		{"upside down", func(y, x int) int { return (h-1-y)*w + x }},
		{"mirrored", func(y, x int) int { return y*w + w - 1 - x }},
		{"turned by half a circle", func(y, x int) int { return (h-y)%h*w + (w-x)%w }},
		{"shifted by half its field of view", func(y, x int) int { return (y+h/2)%h*w + (x+w/2)%w }},
	}
	if h == w {
		poses = append(poses, pose{"transposed", func(y, x int) int { return x*w + y }})
	}
	asSaved := misfit(img, reference, func(y, x int) int { return y*w + x })
	for _, p := range poses {
		if misfit(img, reference, p.from) < clearly*asSaved {
			return fmt.Errorf("the result is %s against the reference; save it as the centred inverse FFT of the input lies", p.name)
		}
	}
	if unrelated := 0.7; asSaved > unrelated {
		return errors.New("the result looks neither like the image nor like the measured k-space; check its axes, and that it belongs to this case")
	}
	return nil
}

// shiftWarning names the shift, in whole pixels, that makes an image fit the reference clearly better.
func shiftWarning(img, reference *kspace.Image) []string {
	const clearly, rounding = 0.8, 1e-6 // of the misfit, and as a misfit
	h, w := img.Height, img.Width
	product, other := spectrum(img), spectrum(reference)
	for i, z := range other.Data {
		product.Data[i] *= complex(real(z), -imag(z))
	}
	peak := floats.MaxIdx(product.IFFT().Power())
	down, right := peak/w-h/2, peak%w-w/2
	asSaved := misfit(img, reference, func(y, x int) int { return y*w + x })
	shifted := misfit(img, reference, func(y, x int) int { return (y+down+h)%h*w + (x+right+w)%w })
	if !(asSaved > rounding && shifted < clearly*asSaved) {
		return nil
	}
	return []string{fmt.Sprintf("a result is shifted against the reference by %d rows and %d columns, which lowers its "+
		"scores; save it as the centred inverse FFT of the input lies", down, right)}
}

// spectrum has a peak of 1, so that the product of two is finite at any scale.
func spectrum(img *kspace.Image) *kspace.Scan {
	s := kspace.New(1, img.Height, img.Width)
	for i, p := range img.Pix {
		s.Data[i] = complex(p, 0)
	}
	s = s.FFT()
	return s.Scaled(1 / s.Peak())
}
