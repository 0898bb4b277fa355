package kspace

import (
	"errors"
	"fmt"
	"image"
	"slices"
)

// Mask marks positions of a grid, row by row.
type Mask struct {
	Height, Width int
	On            []bool
}

// NewMask returns an empty mask.
func NewMask(height, width int) *Mask { return &Mask{height, width, make([]bool, height*width)} }

// Clone returns a copy.
func (m *Mask) Clone() *Mask { return &Mask{m.Height, m.Width, slices.Clone(m.On)} }

// Count is the number of marked positions.
func (m *Mask) Count() (n int) {
	for _, on := range m.On {
		n += bit(on)
	}
	return n
}

// bit compiles without a branch, which a random mask would keep misleading.
func bit(on bool) int {
	if on {
		return 1
	}
	return 0
}

// Acceleration is R: all positions over the marked ones.
func (m *Mask) Acceleration() float64 { return float64(len(m.On)) / float64(m.Count()) }

// Crop returns a copy of the part r.
func (m *Mask) Crop(r image.Rectangle) *Mask {
	mustHold(m.Height, m.Width, r)
	out := NewMask(r.Dy(), r.Dx())
	for y := range out.Height {
		copy(out.On[y*out.Width:][:out.Width], m.On[(r.Min.Y+y)*m.Width+r.Min.X:])
	}
	return out
}

// Covers reports whether r lies in the grid and is marked throughout.
func (m *Mask) Covers(r image.Rectangle) bool {
	if !r.In(image.Rect(0, 0, m.Width, m.Height)) {
		return false
	}
	for y := r.Min.Y; y < r.Max.Y; y++ {
		if slices.Contains(m.On[y*m.Width:][r.Min.X:r.Max.X], false) {
			return false
		}
	}
	return true
}

func (m *Mask) fits(s *Scan) error {
	switch {
	case m == nil:
		return errors.New("there is no mask")
	case m.Height != s.Height || m.Width != s.Width || len(m.On) != m.Height*m.Width:
		return fmt.Errorf("the mask is %d×%d but the scan is %d×%d; make a mask of the scan's size", m.Height, m.Width, s.Height, s.Width)
	case m.Count() == 0:
		return errors.New("the mask is empty; mark at least one sample")
	}
	return nil
}
