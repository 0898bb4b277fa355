package gabor

import (
	"image"

	"example.com/kgr/internal/fft"
)

// Lattice is a frame before it has a grid. It never changes, and equals only its own copies.
type Lattice struct{ family *family }

type family struct {
	envelopes Envelopes
	// captured is all that envelopes depends on. A cache's key cannot see into a closure.
	captured any
}

// NewLattice returns the lattice of some envelopes, which depend on captured alone.
func NewLattice(envelopes Envelopes, captured any) *Lattice {
	return &Lattice{&family{envelopes, captured}}
}

// Uniform returns the lattice with one envelope, given by its offsets from the centre.
func Uniform(value func(dy, dx float64) float64) *Lattice {
	all := make([]Envelope, 1)
	EachOffset(func(i int, dy, dx float64) { all[0][i] = complex(value(dy, dx), 0) })
	return NewLattice(func([]image.Point) ([]Envelope, error) { return all, nil }, all[0][:])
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
	if err := f.pairUp(l.family.envelopes); err != nil {
		return nil, err
	}
	return f, nil
}

// At returns the envelope at a centre, as it was given.
func (l *Lattice) At(centre image.Point) (Envelope, error) {
	all, err := l.family.envelopes([]image.Point{centre})
	if err != nil {
		return Envelope{}, err
	}
	return all[0], nil
}
