package kspace

import (
	"errors"
	"fmt"
	"math"
)

// Point is a position in k-space as a fractional row and column of the grid.
type Point struct{ Y, X float64 }

// Samples is multi-coil k-space measured off the grid.
type Samples struct {
	// Height and Width give the grid to reconstruct, whose centre is at
	// (Height/2, Width/2), rounded down.
	Coils, Height, Width int
	Points               []Point
	// Data is ordered (coil, point).
	Data []complex64
	// Noise and Warnings are as in Scan.
	Noise    []complex128
	Warnings []string
}

// Coil returns one coil's samples, sharing memory.
func (s *Samples) Coil(c int) []complex64 { return s.Data[c*len(s.Points):][:len(s.Points)] }

// Check reports an inconsistent shape, a value that is not finite, a point far
// outside the grid, or samples that are all zero.
func (s *Samples) Check() error {
	if s == nil || min(s.Coils, s.Height, s.Width, len(s.Points)) < 1 || len(s.Data) != s.Coils*len(s.Points) {
		return errors.New("the samples need a grid size, and one value for each coil and point")
	}
	if min(s.Height, s.Width) < 8 {
		return fmt.Errorf("a grid of %d×%d is too small; give a size of at least 8×8", s.Height, s.Width)
	}
	for i, p := range s.Points {
		if !(math.Abs(p.Y-float64(s.Height/2)) <= float64(s.Height) && math.Abs(p.X-float64(s.Width/2)) <= float64(s.Width)) {
			return fmt.Errorf("point %d, at (%g, %g), is far outside the %d×%d grid; give a larger size", i, p.Y, p.X, s.Height, s.Width)
		}
	}
	return (&Scan{Coils: s.Coils, Height: 1, Width: len(s.Points), Data: s.Data, Noise: s.Noise}).Check()
}
