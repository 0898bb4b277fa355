package kspace

import (
	"fmt"
	"math/cmplx"

	"example.com/kgr/internal/fft"
)

// CoilImages holds the complex image that each coil sees.
type CoilImages struct {
	Coils, Height, Width int
	// Data is ordered (coil, y, x).
	Data []complex64
}

// NewCoilImages returns black images.
func NewCoilImages(coils, height, width int) *CoilImages {
	return &CoilImages{coils, height, width, make([]complex64, coils*height*width)}
}

// Images returns each coil's image, by the centred, unitary inverse FFT.
func (s *Scan) Images() *CoilImages {
	return &CoilImages{s.Coils, s.Height, s.Width, s.transform((*fft.Plan).Inverse).Data}
}

// KSpace is the inverse of Scan.Images.
func (c *CoilImages) KSpace() *Scan { return c.planes().transform((*fft.Plan).Forward) }

// RSS returns the root sum of squares over the coils.
func (c *CoilImages) RSS() *Image { return c.planes().Magnitude() }

// Coil returns one coil's pixels, sharing memory.
func (c *CoilImages) Coil(coil int) []complex64 { return c.planes().Coil(coil) }

func (c *CoilImages) planes() *Scan {
	return &Scan{Coils: c.Coils, Height: c.Height, Width: c.Width, Data: c.Data}
}

// String gives the shape.
func (c *CoilImages) String() string {
	return fmt.Sprintf("images of %d coils, %d×%d", c.Coils, c.Height, c.Width)
}

// Shape is (coil, y, x).
func (c *CoilImages) Shape() []int { return []int{c.Coils, c.Height, c.Width} }

// Values returns Data.
func (c *CoilImages) Values() []complex64 { return c.Data }

// Zeros returns black *CoilImages.
func (c *CoilImages) Zeros() Array { return NewCoilImages(c.Coils, c.Height, c.Width) }

// ComplexImage is the coil-combined image, with its phase. It has a plane for
// each set of sensitivity maps; the second is black unless the object folds over.
type ComplexImage struct {
	Sets, Height, Width int
	// Data is ordered (set, y, x).
	Data []complex64
}

// NewComplexImage returns a black image.
func NewComplexImage(sets, height, width int) *ComplexImage {
	return &ComplexImage{sets, height, width, make([]complex64, sets*height*width)}
}

// Set returns the pixels of one set, sharing memory.
func (c *ComplexImage) Set(set int) []complex64 { return c.planes().Coil(set) }

// Magnitude returns the root sum of squares over the sets.
func (c *ComplexImage) Magnitude() *Image { return c.planes().Magnitude() }

// Phase returns the first set's phase, in radians within ±π.
func (c *ComplexImage) Phase() *Image {
	out := NewImage(c.Height, c.Width)
	for i, z := range c.Set(0) {
		out.Pix[i] = float32(cmplx.Phase(complex128(z)))
	}
	return out
}

// At returns a pixel. Beyond its edges the image repeats, as that of an FFT does.
func (c *ComplexImage) At(set, y, x int) complex64 {
	return c.Data[(set*c.Height+fft.Wrap(y, c.Height))*c.Width+fft.Wrap(x, c.Width)]
}

// Map returns a new image with the values of f at each pixel.
func (c *ComplexImage) Map(f func(set, y, x int) complex64) *ComplexImage {
	out := NewComplexImage(c.Sets, c.Height, c.Width)
	for row := range c.Sets * c.Height {
		for x := range c.Width {
			out.Data[row*c.Width+x] = f(row/c.Height, row%c.Height, x)
		}
	}
	return out
}

func (c *ComplexImage) planes() *Scan {
	return &Scan{Coils: c.Sets, Height: c.Height, Width: c.Width, Data: c.Data}
}

// String gives the shape.
func (c *ComplexImage) String() string {
	return fmt.Sprintf("a complex image of %d×%d×%d", c.Sets, c.Height, c.Width)
}

// Shape is (set, y, x).
func (c *ComplexImage) Shape() []int { return []int{c.Sets, c.Height, c.Width} }

// Values returns Data.
func (c *ComplexImage) Values() []complex64 { return c.Data }

// Zeros returns a black *ComplexImage.
func (c *ComplexImage) Zeros() Array { return NewComplexImage(c.Sets, c.Height, c.Width) }
