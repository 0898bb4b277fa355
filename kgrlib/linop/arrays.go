package linop

import (
	"fmt"
	"reflect"
	"slices"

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

// times stays in single precision, which Go's complex product does not.
func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// hollow returns an array that knows the shape of x, and the positions of a measurement, but holds no values
// if it can do without. Later changes to x do not reach it.
func hollow[T kspace.Array](x T) T {
	var empty kspace.Array
	switch x := any(x).(type) {
	case *kspace.Scan:
		empty = &kspace.Scan{Coils: x.Coils, Height: x.Height, Width: x.Width, Mask: x.Measured().Clone(),
			Region: x.Region}
	case *kspace.Samples:
		samples := *x
		samples.Data, samples.Points = nil, slices.Clone(x.Points)
		empty = &samples
	case *kspace.CoilImages:
		empty = coilImages(x.Coils, x.Height, x.Width)
	case *kspace.ComplexImage:
		empty = pixels(x.Sets, x.Height, x.Width)
	case *Coefficients:
		empty = coefficients(x.Planes, x.Height, x.Width)
	default:
		return kspace.ZerosLike(x.(T))
	}
	return empty.(T)
}

// pixels, coilImages and coefficients return hollow arrays.

func pixels(sets, height, width int) *kspace.ComplexImage {
	return &kspace.ComplexImage{Sets: sets, Height: height, Width: width}
}

func coilImages(coils, height, width int) *kspace.CoilImages {
	return &kspace.CoilImages{Coils: coils, Height: height, Width: width}
}

func coefficients(planes, height, width int) *Coefficients {
	return &Coefficients{Planes: planes, Height: height, Width: width}
}
