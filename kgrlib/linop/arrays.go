package linop

import (
	"fmt"
	"reflect"

	"example.com/kgr/kgrlib/kspace"
)

// Coefficients is an image in a sparsifying transform: some planes, each laid out for drawing.
type Coefficients struct {
	Planes, Height, Width int
	// Data is ordered (plane, row, column).
	Data []complex64
}

func newCoefficients(planes, height, width int) *Coefficients {
	return &Coefficients{planes, height, width, make([]complex64, planes*height*width)}
}

// Plane returns one plane, sharing memory.
func (c *Coefficients) Plane(i int) []complex64 {
	return c.Data[i*c.Height*c.Width:][:c.Height*c.Width]
}

// Magnitude returns the root sum of squares over the planes.
func (c *Coefficients) Magnitude() *kspace.Image {
	return (&kspace.ComplexImage{Sets: c.Planes, Height: c.Height, Width: c.Width, Data: c.Data}).Magnitude()
}

// Shape is (plane, row, column).
func (c *Coefficients) Shape() []int { return []int{c.Planes, c.Height, c.Width} }

// Values returns Data.
func (c *Coefficients) Values() []complex64 { return c.Data }

// Zeros returns *Coefficients of zeros.
func (c *Coefficients) Zeros() kspace.Array { return newCoefficients(c.Planes, c.Height, c.Width) }

// Transform is an operator from an image to its coefficients.
type Transform = Operator[*kspace.ComplexImage, *Coefficients]

func checkSides(sides ...int) error {
	for _, side := range sides {
		if side < 1 {
			return fmt.Errorf("an operator cannot work on the shape %v; give positive sides", sides)
		}
	}
	return nil
}

func count(shape []int) int {
	n := 1
	for _, side := range shape {
		n *= side
	}
	return n
}

func isNil(x kspace.Array) bool {
	v := reflect.ValueOf(x)
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}

func scale(p float32, z complex64) complex64 { return complex(p*real(z), p*imag(z)) }
