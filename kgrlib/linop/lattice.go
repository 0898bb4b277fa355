package linop

import (
	"errors"
	"image"
	"math"

	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/kspace"
)

// Lattice is a family of Gabor atoms on k-space: a window of 64×64 samples,
// repeated every 32, times every carrier. The windows' squares sum to 1, which
// makes the atoms a tight frame. joint.Lattice makes one of any field.Primitive.
type Lattice gabor.Lattice

// SineLattice returns the atoms of kgr-joint, whose window is half a period of a sine on each axis.
func SineLattice() *Lattice {
	return (*Lattice)(gabor.Uniform(func(dy, dx float64) float64 {
		return math.Cos(math.Pi*dy/gabor.Side) * math.Cos(math.Pi*dx/gabor.Side)
	}))
}

// NewLattice returns the atoms with an envelope of your own. It is evaluated up to 31
// samples from its centre, and scaled to a tight frame. It must be wide enough to leave no gaps.
func NewLattice(envelope func(dy, dx float64) float64) (*Lattice, error) {
	if envelope == nil {
		return nil, errors.New("a lattice needs an envelope")
	}
	l := (*Lattice)(gabor.Uniform(envelope))
	if _, err := l.Window(image.Point{}); err != nil {
		return nil, err
	}
	return l, nil
}

// Window returns, as one coil with its centre at (32, 32), the window at an
// offset from the k-space centre. It is scaled as if its neighbours had its shape.
func (l *Lattice) Window(at image.Point) (*kspace.Scan, error) {
	if err := l.Check(); err != nil {
		return nil, err
	}
	given, err := (*gabor.Lattice)(l).At(at)
	if err != nil {
		return nil, err
	}
	values, _, err := gabor.Tight(given)
	if err != nil {
		return nil, err
	}
	window := kspace.New(1, gabor.Side, gabor.Side)
	for i, z := range values {
		window.Data[i] = complex64(z)
	}
	return window, nil
}

// Check reports an empty lattice.
func (l *Lattice) Check() error {
	if l == nil || *l == (Lattice{}) {
		return errors.New("there are no atoms; use linop.SineLattice, linop.NewLattice or joint.Lattice")
	}
	return nil
}
