package kspace

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// MaxSets is the most sets of sensitivity maps.
const MaxSets = 2

// Maps holds the coils' sensitivity maps. A coil's image is the sum, over the
// sets, of its map times that set's plane of a ComplexImage.
//
// Maps span the scan's field of view, with its centre at (Height/2, Width/2).
// One set describes an object that fits into it; where the object folds over,
// a second set describes the other layer.
type Maps struct {
	Sets, Coils, Height, Width int
	// Data is ordered (set, coil, y, x).
	Data []complex64
}

// NewMaps returns maps of zeros.
func NewMaps(sets, coils, height, width int) *Maps {
	return &Maps{sets, coils, height, width, make([]complex64, sets*coils*height*width)}
}

// Coil returns one coil's map in one set, sharing memory.
func (m *Maps) Coil(set, coil int) []complex64 {
	n := m.Height * m.Width
	return m.Data[(set*m.Coils+coil)*n:][:n]
}

// Set returns one set as maps of its own, sharing memory.
func (m *Maps) Set(set int) *Maps {
	n := m.Coils * m.Height * m.Width
	return &Maps{1, m.Coils, m.Height, m.Width, m.Data[set*n:][:n]}
}

// Clone returns a copy.
func (m *Maps) Clone() *Maps { return &Maps{m.Sets, m.Coils, m.Height, m.Width, slices.Clone(m.Data)} }

// String gives the shape.
func (m *Maps) String() string {
	return fmt.Sprintf("%d×%d×%d×%d (set, coil, y, x)", m.Sets, m.Coils, m.Height, m.Width)
}

// Check reports an inconsistent shape, too many sets, a value that is not
// finite, or a first set of zeros.
func (m *Maps) Check() error {
	switch {
	case m == nil:
		return errors.New("there are no sensitivity maps")
	case min(m.Sets, m.Coils, m.Height, m.Width) < 1 || len(m.Data) != m.Sets*m.Coils*m.Height*m.Width:
		return fmt.Errorf("%d values do not make maps of %v; build them with kspace.NewMaps", len(m.Data), m)
	case m.Sets > MaxSets:
		return fmt.Errorf("there are %d sets of maps; give the first one or two", m.Sets)
	case !vec.Finite(m.Data):
		return errors.New("the maps hold NaN or Inf; set them to 0 where there is no object")
	case !slices.ContainsFunc(m.Set(0).Data, func(z complex64) bool { return z != 0 }):
		return errors.New("the maps are zero everywhere; estimate them again")
	}
	return nil
}

// Resized returns the maps on another grid over the same field of view, by
// cubic interpolation. If that is their own grid, it returns m itself.
func (m *Maps) Resized(height, width int) *Maps {
	if height == m.Height && width == m.Width {
		return m
	}
	out := NewMaps(m.Sets, m.Coils, height, width)
	rows, columns := cubicTaps(m.Height, height), cubicTaps(m.Width, width)
	scratch := par.OnDemand(func() []complex64 { return make([]complex64, m.Width) })
	par.For(m.Sets*m.Coils, func(worker, i int) {
		from, to := m.Coil(i/m.Coils, i%m.Coils), out.Coil(i/m.Coils, i%m.Coils)
		line := scratch(worker)
		for y := range rows {
			rows[y].blend(line, from)
			for x := range columns {
				t := &columns[x]
				to[y*width+x] = t.of(line[t.index[0]], line[t.index[1]], line[t.index[2]], line[t.index[3]])
			}
		}
	})
	return out
}

// taps interpolates one position from its four neighbours.
type taps struct {
	index  [4]int
	weight [4]float32
}

func (t *taps) of(a, b, c, d complex64) complex64 {
	return scaled(t.weight[0], a) + scaled(t.weight[1], b) + scaled(t.weight[2], c) + scaled(t.weight[3], d)
}

func scaled(p float32, z complex64) complex64 { return complex(p*real(z), p*imag(z)) }

// blend interpolates a row from four rows of a plane.
func (t *taps) blend(dst, plane []complex64) {
	n := len(dst)
	a, b, c, d := plane[t.index[0]*n:][:n], plane[t.index[1]*n:][:n], plane[t.index[2]*n:][:n], plane[t.index[3]*n:][:n]
	for x := range dst {
		dst[x] = t.of(a[x], b[x], c[x], d[x])
	}
}

// cubicTaps takes a periodic axis from one number of pixels to another, by Lagrange's cubic.
func cubicTaps(from, to int) []taps {
	all := make([]taps, to)
	for i := range all {
		position := float64(from/2) + float64((i-to/2)*from)/float64(to)
		left := math.Floor(position)
		t := float32(position - left)
		all[i].weight = [4]float32{-t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2, -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6}
		for k := range all[i].index {
			all[i].index[k] = fft.Wrap(int(left)+k-1, from)
		}
	}
	return all
}
