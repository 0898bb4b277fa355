package field

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/internal/splat"
	"gonum.org/v1/gonum/floats"
)

// Growth makes a fit grow: it starts atoms where the residual has energy, round by round, until the
// field meets one of these limits. With none, it grows to an Error of 0.03.
type Growth struct {
	// Error is the Field.Error that is good enough.
	Error float64
	// Atoms and Parameters limit the field's size. Per-coil atoms count as one for all coils.
	// A field never has more atoms than its grid has positions.
	Atoms, Parameters int
}

func (g *Growth) check() error {
	if !(g.Error >= 0 && g.Error < 1) || g.Atoms < 0 || g.Parameters < 0 {
		return fmt.Errorf("a field cannot grow to %+v; give an Error below 1, and no negative number", *g)
	}
	return nil
}

func (g *Growth) goal() float64 {
	const usual = 0.03
	if *g == (Growth{}) {
		return usual
	}
	return g.Error
}

// Milestone is a growing field at the end of a round.
type Milestone struct {
	Atoms, Parameters int
	Error             float64
}

const (
	// A round multiplies the atoms by growthFactor. The first brings
	// them to firstAtoms, or to firstShare of their limit.
	firstAtoms, firstShare, growthFactor = 200, 0.12, 1.6
	// solveSteps is the number of conjugate-gradient steps before a round's Adam steps, and after them.
	solveSteps = 2
	// polish is about the share of its error that a field keeps through those steps.
	// A round adds no atoms for the rest.
	polish = 0.96
	// An atom with less than weak times the median's share of the loss is pruned.
	weak = 0.1
	// A round that keeps more than stuck times the error is the last, or more than settled times if the field is full.
	stuck, settled = 0.999, 0.9
)

// Grow takes one round of a growing fit, and says whether the field needs more:
//
//  1. Atoms start where the residual has energy, with the carriers that it has there.
//  2. The amplitudes are solved for.
//  3. Options.Steps steps move the shapes.
//  4. The weakest atoms are pruned, and the amplitudes solved for again.
func (t *Trainer) Grow(ctx context.Context) (more bool, err error) {
	if t.options.Growth == nil {
		return false, errors.New("the trainer was not made to grow; set Options.Growth")
	}
	before, err := t.measure(ctx)
	if err != nil {
		return false, err
	}
	full, err := t.sprout(ctx)
	if err != nil {
		return false, err
	}
	if err := t.Solve(ctx, solveSteps); err != nil {
		return false, err
	}
	if err := t.descend(ctx, len(t.loss), len(t.loss)+t.options.Steps*t.roundsLeft()); err != nil {
		return false, err
	}
	if err := t.weed(); err != nil {
		return false, err
	}
	if err := t.Solve(ctx, solveSteps); err != nil {
		return false, err
	}
	after, err := t.measure(ctx)
	if err != nil {
		return false, err
	}
	t.rounds = append(t.rounds, Milestone{t.field.atoms(), t.field.size(), after})
	goal := t.options.Growth.goal()
	if full {
		return goal > 0 && after > goal && after < settled*before, nil
	}
	return after > goal && after < stuck*before, nil
}

// limits returns the most atoms and parameters that the field may have.
func (t *Trainer) limits() (atoms, parameters int) {
	f, g := t.field, t.options.Growth
	most := min(mostAtoms, f.Region.Dx()*f.Region.Dy())
	return min(cmp.Or(g.Atoms, most), most), cmp.Or(g.Parameters, math.MaxInt)
}

// counted is the number of atoms as Growth counts them.
func (f *Field) counted() (n int) {
	for _, g := range f.groups {
		n += g.len() / g.copies(f.Coils)
	}
	return n
}

// room is the number of atoms that the limits allow, if they are like those that the field has.
func (t *Trainer) room() float64 {
	atoms, parameters := t.limits()
	return min(float64(atoms), float64(parameters)/float64(t.field.size())*float64(t.field.counted()))
}

// roundsLeft counts this round and those until the field reaches a limit of its size.
func (t *Trainer) roundsLeft() int {
	return 1 + max(0, int(math.Ceil(math.Log(t.room()/float64(t.field.counted()))/math.Log(growthFactor))))
}

// sprout adds a round's atoms, and says whether a limit of the field's size has stopped it.
func (t *Trainer) sprout(ctx context.Context) (full bool, err error) {
	p, err := t.pursue(ctx)
	if err != nil {
		return false, err
	}
	f := t.field
	added := make([][]draft, len(f.groups))
	atoms, parameters := f.counted(), f.size()
	atomLimit, parameterLimit := t.limits()
	wanted := int(math.Ceil(max(min(firstAtoms, firstShare*t.room()), growthFactor*float64(atoms))))
	enough := math.Pow(t.options.Growth.goal()/polish*t.target.Norm()/f.unit(), 2)
	enough = min(enough, polish*polish*p.energy) // so that each round gains
	for atoms < wanted && p.energy > enough && ctx.Err() == nil {
		c, amplitudes := p.take()
		atoms++
		parameters += c.copies(f.Coils)*c.width() + 2*f.Coils
		if full = atoms > atomLimit || parameters > parameterLimit; full {
			break
		}
		added[c.band] = append(added[c.band], f.sprouts(c, amplitudes)...)
	}
	for band, g := range f.groups {
		t.rebuild(band, byLocality(append(t.drafts(g), added[band]...), g.copies(f.Coils)))
	}
	return full || atoms == atomLimit, ctx.Err()
}

// pursue pauses the trainer, and starts a pursuit of its residual.
func (t *Trainer) pursue(ctx context.Context) (*pursuit, error) {
	f := t.field
	residual, err := t.Residual(ctx)
	if err != nil {
		return nil, err
	}
	if t.places == nil {
		if t.places, err = f.dictionary(ctx); err != nil {
			return nil, err
		}
	}
	if len(t.places) == 0 {
		return nil, errors.New("no atom has room to start in its band; give fewer Edges, or a narrower primitive")
	}
	worth := make([]float64, len(f.groups))
	for band, rms := range f.BandRMS {
		worth[band] = t.cloud.bandWeight[band] * math.Pow(f.unit()/rms, 2)
	}
	return newPursuit(residual, f.Region, f.unit(), t.places, worth), t.pause()
}

// sprouts returns the atom that a candidate stands for, or one for each coil.
func (f *Field) sprouts(c candidate, amplitudes []complex64) (atoms []draft) {
	g, scale := f.groups[c.band], float32(f.unit()/f.BandRMS[c.band])
	for i := range g.copies(f.Coils) {
		a := draft{c.row(f.offset(c.at), c.carrier), make([]float32, 2*f.Coils), fresh}
		a.stored[0], a.stored[1] = float32(c.at.Y), float32(c.at.X)
		for coil, z := range amplitudes {
			if g.owns(i, coil, f.Coils) {
				a.amplitudes[coil], a.amplitudes[f.Coils+coil] = scale*real(z), scale*imag(z)
			}
		}
		atoms = append(atoms, a)
	}
	return atoms
}

// byLocality orders atoms as the fused kernel likes them. Each run of copies stays together.
func byLocality(atoms []draft, copies int) []draft {
	type keyed struct {
		key   int
		atoms []draft
	}
	var runs []keyed
	for some := range slices.Chunk(atoms, copies) {
		runs = append(runs, keyed{splat.Locality(float64(some[0].stored[0]), float64(some[0].stored[1])), some})
	}
	slices.SortStableFunc(runs, func(a, b keyed) int { return a.key - b.key })
	sorted := make([]draft, 0, len(atoms))
	for _, r := range runs {
		sorted = append(sorted, r.atoms...)
	}
	return sorted
}

// weed prunes the weak atoms. Each band keeps its strongest, and per-coil atoms go only with all their copies.
func (t *Trainer) weed() error {
	if err := t.pause(); err != nil {
		return err
	}
	shares, median := t.shares()
	bar := weak * median
	if t.options.Growth.goal() > 0 { // near a fine goal, atoms count that are far weaker than the median
		bar = min(bar, floats.Sum(t.loss[len(t.loss)-1])/float64(t.field.atoms())/math.Pi)
	}
	for band, g := range t.field.groups {
		atoms, copies := t.drafts(g), g.copies(t.field.Coils)
		least := min(bar, slices.Max(shares[band]))
		var kept []draft
		for i := 0; i < len(atoms); i += copies {
			if slices.Max(shares[band][i:][:copies]) >= least {
				kept = append(kept, atoms[i:][:copies]...)
			}
		}
		t.rebuild(band, kept)
	}
	return nil
}
