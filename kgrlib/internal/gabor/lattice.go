package gabor

import (
	"image"

	"example.com/kgr/internal/fft"
)

// Lattice is a frame before it has a grid. It never changes, and equals only its own copies.
type Lattice struct{ family *Family }

// Family is what a lattice's envelopes come from. It is a value, and no closure, so that a cache's key sees all of it.
type Family interface {
	Envelopes(centres []image.Point) ([]Envelope, error)
}

// NewLattice returns the lattice of a family.
func NewLattice(family Family) *Lattice { return &Lattice{&family} }

// uniform has one envelope for all centres.
type uniform struct{ envelope []complex128 }

func (u uniform) Envelopes([]image.Point) ([]Envelope, error) {
	return []Envelope{Envelope(u.envelope)}, nil
}

// Uniform returns the lattice with one envelope, given by its offsets from the centre.
func Uniform(value func(dy, dx float64) float64) *Lattice {
	var envelope Envelope
	EachOffset(func(i int, dy, dx float64) { envelope[i] = complex(value(dy, dx), 0) })
	return NewLattice(uniform{envelope[:]})
}

// EachOffset passes each index of an Envelope that may be other than zero, and its offset from the centre.
func EachOffset(visit func(i int, dy, dx float64)) {
	for y := 1; y < Side; y++ {
		for x := 1; x < Side; x++ {
			visit(y*Side+x, float64(y-Hop), float64(x-Hop))
		}
	}
}

// On returns the lattice's frame on a grid whose sides are multiples of Hop, and at least Side.
func (l *Lattice) On(g fft.Grid) (*Frame, error) {
	f := &Frame{grid: g.Transposed()}
	if err := f.pairUp((*l.family).Envelopes); err != nil {
		return nil, err
	}
	return f, nil
}

// At returns the envelope at a centre, as it was given.
func (l *Lattice) At(centre image.Point) (Envelope, error) {
	all, err := (*l.family).Envelopes([]image.Point{centre})
	if err != nil {
		return Envelope{}, err
	}
	return all[0], nil
}
