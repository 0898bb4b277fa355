package joint

import (
	"context"
	"errors"
	"fmt"
	"image"
	"maps"
	"slices"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// trialCentres are where a primitive is tried before it has a grid: at the k-space centre and in several directions.
var trialCentres = []image.Point{{0, 0}, {64, 0}, {0, 64}, {64, 64}, {-64, 32}}

// Lattice returns a primitive as the atoms of kgr-joint. Its formula, with the
// carrier at zero, is each window's envelope, and the window's FFT supplies
// every carrier. The envelope may be complex, and may depend on the window's
// place in k-space. No XLA plugin is needed.
//
// The windows lie farther apart than a field's atoms, so the primitive is stretched four times.
// A parameter takes its value from params, or else its OnLattice, or else its start.
func Lattice(p field.Primitive, params map[string]float64) (*linop.Lattice, error) {
	s, err := stretch(p, params)
	if err != nil {
		return nil, err
	}
	return (*linop.Lattice)(gabor.NewLattice(s)), nil
}

// Widening returns a note if Lattice has to stretch a primitive more than the usual four times,
// because its copies would leave gaps. Otherwise it returns none.
func Widening(p field.Primitive) (notes []string) {
	if s, err := stretch(p, nil); err == nil && s.factor > shaping.stretch {
		const text = "the primitive %q would leave gaps between kgr-joint's windows, so it is made %.1f times as wide"
		return []string{fmt.Sprintf(text, p.Name, s.factor/shaping.stretch)}
	}
	return nil
}

// stretched is a primitive on the lattice.
type stretched struct {
	primitive field.Primitive
	factor    float64
	params    map[string]float64
}

func stretch(p field.Primitive, params map[string]float64) (stretched, error) {
	s := stretched{p, shaping.stretch, maps.Clone(params)}
	for range shaping.mostWidenings + 1 {
		switch evenness, err := s.evenness(); {
		case err != nil && !errors.Is(err, gabor.ErrGaps):
			return s, err
		case evenness >= shaping.leastEvenness:
			return s, nil
		}
		s.factor *= shaping.widening
	}
	return s, fmt.Errorf("primitive %q: its copies on the lattice leave gaps; make it wider", p.Name)
}

// evenness is the least at the trial centres.
func (s stretched) evenness() (float64, error) {
	all, err := s.Envelopes(trialCentres)
	if err != nil {
		return 0, err
	}
	least := 1.0
	for _, envelope := range all {
		_, evenness, err := gabor.Tight(envelope)
		if err != nil {
			return 0, fmt.Errorf("primitive %q: %w", s.primitive.Name, err)
		}
		least = min(least, evenness)
	}
	return least, nil
}

// Envelopes makes it a gabor.Family.
func (s stretched) Envelopes(centres []image.Point) ([]gabor.Envelope, error) {
	var places, offsets []kspace.Point
	var index []int
	for _, c := range centres {
		places = append(places, kspace.Point{Y: float64(c.Y), X: float64(c.X)})
	}
	gabor.EachOffset(func(i int, dy, dx float64) {
		index = append(index, i)
		offsets = append(offsets, kspace.Point{Y: dy / s.factor, X: dx / s.factor})
	})
	values, err := s.primitive.Envelopes(context.Background(), s.params, places, offsets)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(values, func(v []complex128) bool { return !slices.Equal(v, values[0]) }) {
		values = values[:1]
	}
	all := make([]gabor.Envelope, len(values))
	for n := range all {
		for i, z := range values[n] {
			all[n][index[i]] = z
		}
	}
	return all, nil
}
