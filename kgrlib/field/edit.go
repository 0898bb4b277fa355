package field

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"math/cmplx"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

// draft is an atom of a band that is being edited.
type draft struct {
	stored, amplitudes []float32
	// from is the atom whose optimiser's memory it takes, or fresh.
	from int
}

const fresh = -1

func (t *Trainer) draft(g *group, i int) draft {
	n := 2 * t.field.Coils
	return draft{slices.Clone(g.row(i)), slices.Clone(g.amplitudes[i*n:][:n]), i}
}

// drafts returns a band's atoms.
func (t *Trainer) drafts(g *group) (atoms []draft) {
	for i := range g.len() {
		atoms = append(atoms, t.draft(g, i))
	}
	return atoms
}

// rebuild replaces a band's atoms, and reorders the optimiser's memory with them.
func (t *Trainer) rebuild(band int, atoms []draft) {
	old, g := t.field.groups[band], &group{Primitive: t.field.groups[band].Primitive}
	for _, a := range atoms {
		g.stored, g.amplitudes = append(g.stored, a.stored...), append(g.amplitudes, a.amplitudes...)
	}
	t.field.groups[band] = g
	arrays := len(t.memory) / len(t.field.groups)
	for k := band * arrays; k < (band+1)*arrays; k++ {
		n := len(t.memory[k]) / old.len()
		moved := make([]float32, n*len(atoms))
		for i, a := range atoms {
			if a.from != fresh {
				copy(moved[i*n:][:n], t.memory[k][a.from*n:])
			}
		}
		t.memory[k] = moved
	}
}

// replace puts what change returns in the place of each atom that pick chooses,
// and counts those. It changes all bands or, with an error, none.
func (t *Trainer) replace(pick func(Shape) bool, change func(draft, Shape) []draft) (picked int, err error) {
	if err := t.pause(); err != nil {
		return 0, err
	}
	shapes, bands := t.field.Shapes(), make([][]draft, len(t.field.groups))
	for band, g := range t.field.groups {
		for i, shape := range shapes[:g.len()] {
			switch {
			case !pick(shape):
				bands[band] = append(bands[band], t.draft(g, i))
			case g.PerCoil:
				return 0, errors.New("atoms that belong to one coil cannot be split or pruned; pick those of other bands")
			default:
				bands[band] = append(bands[band], change(t.draft(g, i), shape)...)
				picked++
			}
		}
		shapes = shapes[g.len():]
		if n := len(bands[band]); n < 1 || n > mostAtoms {
			return 0, fmt.Errorf("that would leave the band %q with %d atoms; a band has from 1 to a million", t.field.Bands.Name(band), n)
		}
	}
	for band, atoms := range bands {
		t.rebuild(band, atoms)
	}
	return picked, nil
}

// Prune removes the atoms that pick chooses, and counts them. Each band must keep one.
func (t *Trainer) Prune(pick func(Shape) bool) (int, error) {
	return t.replace(pick, func(draft, Shape) []draft { return nil })
}

// Split replaces each atom that pick chooses with two halves, a little apart
// along its longer axis, and counts those that it split. The field hardly
// changes until further steps let the halves differ.
func (t *Trainer) Split(pick func(Shape) bool) (int, error) {
	const apart = 0.1 // each half's distance from the old centre, in widths
	return t.replace(pick, func(a draft, s Shape) []draft {
		angle := s.Angle
		if s.Across > s.Along {
			angle += math.Pi / 2
		}
		y, x := math.Sincos(angle)
		distance := apart * max(s.Along, s.Across)
		return []draft{a.half(s, distance*y, distance*x), a.half(s, -distance*y, -distance*x)}
	})
}

// half returns the atom moved, at half its strength, with its carrier in the same phase as before.
func (a draft) half(s Shape, dy, dx float64) draft {
	h := draft{slices.Clone(a.stored), make([]float32, len(a.amplitudes)), a.from}
	h.stored[0] += float32(dy)
	h.stored[1] += float32(dx)
	factor, coils := complex64(cmplx.Rect(0.5, s.CarrierY*dy+s.CarrierX*dx)), len(a.amplitudes)/2
	for c := range coils {
		z := factor * complex(a.amplitudes[c], a.amplitudes[coils+c])
		h.amplitudes[c], h.amplitudes[coils+c] = real(z), imag(z)
	}
	return h
}

// Add puts a new atom at each of some positions of the grid, with the primitive
// of the band there. Its amplitudes are zero, so the field does not change, and
// its carrier is drawn from the image of what the field still misses in that band.
func (t *Trainer) Add(ctx context.Context, centres ...kspace.Point) error {
	f := t.field
	byBand := make([][]kspace.Point, len(f.groups))
	for i, p := range centres {
		if !(p.Y >= 0 && p.X >= 0 && image.Pt(int(min(p.X, math.MaxInt32)), int(min(p.Y, math.MaxInt32))).In(f.Region)) {
			return fmt.Errorf("centre %d, at (%g, %g), is outside the field; give rows and columns within %v", i, p.Y, p.X, f.Region)
		}
		band := f.Bands.Of(p.Y, p.X)
		byBand[band] = append(byBand[band], p)
	}
	residual, err := t.Residual(ctx)
	if err != nil {
		return err
	}
	if err := t.pause(); err != nil {
		return err
	}
	of := bandsOf(f.Bands, residual)
	for band, points := range byBand {
		if len(points) > 0 {
			t.add(band, points, carriers(residual, of, band, t.rng))
		}
	}
	return nil
}

func (t *Trainer) add(band int, centres []kspace.Point, carrier func() (y, x float64)) {
	f, g := t.field, t.field.groups[band]
	atoms := t.drafts(g)
	for _, p := range centres {
		for range g.copies(f.Coils) {
			site := Site{Y: p.Y - f.Bands.Y, X: p.X - f.Bands.X, Rand: t.rng}
			site.CarrierY, site.CarrierX = carrier()
			row := g.start(site)
			row[0], row[1] = float32(p.Y), float32(p.X)
			atoms = append(atoms, draft{row, make([]float32, 2*f.Coils), fresh})
		}
	}
	t.rebuild(band, atoms)
}
