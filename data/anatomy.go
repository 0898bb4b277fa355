package data

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"example.com/kgr/internal/par"
)

// Signal of each tissue in a T1-weighted image.
const (
	fat   = 0.85
	bone  = 0.06
	fluid = 0.14
	grey  = 0.52
	white = 0.80
)

// blob is an ellipse of one tissue, drawn in both hemispheres if mirrored.
type blob struct {
	y, x, ry, rx, shear, signal float64
	mirrored                    bool
}

var blobs = []blob{
	{0.10, 0.13, 0.12, 0.09, 0.1, 0.64, true},     // thalami
	{-0.05, 0.29, 0.14, 0.05, 0.2, 0.60, true},    // putamina
	{-0.17, 0.08, 0.13, 0.04, -0.35, fluid, true}, // front horns of the ventricles
	{0.30, 0.14, 0.12, 0.035, 0.55, fluid, true},  // back horns
	{0.07, 0, 0.09, 0.012, 0, fluid, false},       // third ventricle
	{0.70, 0, 0.018, 0.025, 0, 0.95, false},       // sagittal sinus
}

var lesions = []blob{
	{-0.34, 0.22, 0.022, 0.026, 0, 0.35, false},
	{0.16, -0.33, 0.014, 0.016, 0, 0.35, false},
	{-0.27, -0.25, 0.008, 0.010, 0, 0.30, false},
}

// waves returns a random field of unit variance with about the given number
// of radians per unit length, in the plane at a height z.
func waves(h, w int, z, frequency float64, rng *rand.Rand) []float64 {
	const count = 20
	out, along := make([]float64, h*w), make([]complex128, w)
	for k := range count {
		ky, kx := math.Sincos(math.Pi * (float64(k) + rng.Float64()) / count)
		f, phase := frequency*(0.8+0.4*rng.Float64()), 2*math.Pi*rng.Float64()
		phase += f * math.Cos(math.Pi*math.Phi*float64(k)) * z // each wave has another tilt
		for x := range along {
			along[x] = cmplx.Rect(math.Sqrt(2.0/count), f*kx*place(x, w))
		}
		for y := range h {
			sin, cos := math.Sincos(f*ky*place(y, h) + phase)
			for x, wave := range along {
				out[y*w+x] += real(wave)*cos - imag(wave)*sin
			}
		}
	}
	return out
}

// anatomy draws the axial slice at a height z: each pixel's tissue, and its signal with some texture.
// Sulci follow the zeros of a random wave field.
func anatomy(h, w int, z float64, healthy bool, rng *rand.Rand) (tissues, density []float64) {
	folds, texture, drawn := waves(h, w, z, 24, rng), waves(h, w, z, 60, rng), blobs
	if !healthy {
		drawn = slices.Concat(blobs, lesions)
	}
	tissues, density = make([]float64, h*w), make([]float64, h*w)
	par.For(h, func(_, row int) {
		for i := row * w; i < (row+1)*w; i++ {
			tissues[i] = tissue(z, place(row, h), place(i%w, w), folds[i], drawn)
			density[i] = tissues[i] * (1 + 0.025*texture[i])
		}
	})
	return tissues, density
}

func tissue(z, y, x, fold float64, blobs []blob) float64 {
	u, v := x/(0.82+0.06*y), y/0.88
	r := math.Sqrt(u*u + v*v + z*z)
	switch {
	case r > 1:
		return 0
	case r > 0.95+0.004*fold:
		return fat
	case r > 0.905 && r < 0.92 && fold > -0.6: // marrow
		return 0.45
	case r > 0.875:
		return bone
	case r > 0.85:
		return fluid
	}
	for _, b := range blobs {
		bx := x
		if b.mirrored {
			bx = math.Abs(x)
		}
		if p, q := (y-b.y)/b.ry, (bx-b.x-b.shear*(y-b.y))/b.rx; p*p+q*q+z*z/(b.ry*b.ry) < 1 {
			return b.signal
		}
	}
	depth := 0.85 - r
	if math.Abs(y) > 0.38 { // the fissure between the hemispheres
		depth = min(depth, 2.2*(math.Abs(x+0.003*fold)-0.007))
	}
	switch gap := math.Abs(fold) + 8*max(0, depth-0.2) - 0.25*max(0, 1-depth/0.03); {
	case depth < 0 || gap < 0.10:
		return fluid
	case depth < 0.035 || gap < 0.55:
		return grey
	}
	return white
}
