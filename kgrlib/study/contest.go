package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math/cmplx"
	"slices"

	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/figure"
	"example.com/kgr/kgrlib/joint"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/methods"
)

// Usual names, in a Contest, the atoms that a method has unless it is given others.
const Usual = "usual"

// Contest answers whether some primitives are better than another.
type Contest struct {
	// Against names the primitive that the others are tested against.
	Against string
	// Rounds has one for each method.
	Rounds []Round
	// Windows holds each primitive as kgr-joint has it, two windows to the right of the k-space centre.
	Windows []figure.Window
	// Notes names primitives that kgr-joint cannot tell apart, or has to widen.
	Notes []string
}

// Round is one method with each primitive. Its study has the primitives' names as its methods.
type Round struct {
	Method string
	Study  *Study
}

// entrant is a primitive under its name; nil for Usual.
type entrant struct {
	name      string
	primitive *field.Primitive
}

// ComparePrimitives runs each method of a plan with each primitive, on the same
// scans, masks and seeds. With no Methods they are kgr-joint and kgr. Against
// names a primitive; by default it is Usual, which then joins in.
//
// The interval needs at least two scans, since one scan's masks are averaged.
func ComparePrimitives(ctx context.Context, p Plan, primitives ...field.Primitive) (*Contest, error) {
	c := &Contest{Against: cmp.Or(p.Against, Usual)}
	entrants, err := entrantsOf(c.Against, primitives)
	if err != nil {
		return nil, err
	}
	if p.Methods == nil {
		if p.Methods, err = Named("kgr-joint", "kgr"); err != nil {
			return nil, err
		}
	}
	if err := p.checkContest(); err != nil {
		return nil, err
	}
	hasJoint := slices.ContainsFunc(p.Methods, func(m methods.Method) bool { return m.Name == "kgr-joint" })
	if err := c.draw(entrants, hasJoint); err != nil {
		return nil, err
	}
	for i, m := range p.Methods {
		round := Round{Method: m.Name}
		for j, e := range entrants {
			s, err := Run(ctx, p.entry(m, e, i*len(entrants)+j, len(p.Methods)*len(entrants)))
			if err != nil {
				return nil, err
			}
			if round.Study == nil {
				round.Study = s
			} else if err := round.Study.Join(s); err != nil {
				return nil, err
			}
		}
		round.Study.Against = c.Against
		round.Study.Settings = slices.DeleteFunc(round.Study.Settings, func(pair [2]string) bool { return pair[0] == "primitive" })
		c.Rounds = append(c.Rounds, round)
	}
	return c, nil
}

func entrantsOf(against string, primitives []field.Primitive) (all []entrant, err error) {
	if against == Usual {
		all = append(all, entrant{name: Usual})
	}
	for _, p := range primitives {
		if _, err := p.Reach(); err != nil {
			return nil, err
		}
		if p.Name == Usual || slices.ContainsFunc(all, func(e entrant) bool { return e.name == p.Name }) {
			return nil, fmt.Errorf("the name %q is taken; give each primitive a Name of its own", p.Name)
		}
		all = append(all, entrant{p.Name, &p})
	}
	switch {
	case !slices.ContainsFunc(all, func(e entrant) bool { return e.name == against }):
		return nil, fmt.Errorf("the primitive %q, which the others are tested against, is not among them; add it, or leave Against empty", against)
	case len(all) < 2:
		return nil, errors.New("there is nothing to compare; give another primitive")
	}
	return all, nil
}

// checkContest refuses a plan whose primitives would not be the ones that are compared.
func (p Plan) checkContest() error {
	if p.Only != nil {
		return errors.New("a comparison of primitives needs all its cases; leave Only nil")
	}
	for _, m := range p.Methods {
		if o := m.With(p.Options); o.Primitive != nil || o.Fit.Primitives != nil {
			return fmt.Errorf("the method %q, or the plan's options, already choose the primitives; leave that to the comparison", m.Name)
		}
	}
	p.Against = ""
	return p.settle()
}

// entry is the plan for one method with one primitive, which is number n of count.
func (p Plan) entry(m methods.Method, e entrant, n, count int) Plan {
	m.Name, m.Version = e.name, m.Name+" "+m.Version
	p.Methods, p.Against, p.Options.Primitive = []methods.Method{m}, "", e.primitive
	if done := p.Done; done != nil {
		p.Done = func(c Case, i, cases int) { done(c, n*cases+i, count*cases) }
	}
	return p
}

// draw keeps each entrant's window. Without kgr-joint, a primitive need not make a lattice, and then has no picture.
func (c *Contest) draw(entrants []entrant, needed bool) error {
	const twoWindows = 64
	var diagonal []*kspace.Scan
	for _, e := range entrants {
		windows, err := e.windows(image.Pt(twoWindows, 0), image.Pt(twoWindows, twoWindows))
		if err != nil && needed {
			return err
		}
		if err != nil || e.primitive == nil && !needed {
			continue
		}
		if needed && e.primitive != nil {
			c.Notes = append(c.Notes, joint.Widening(*e.primitive)...)
		}
		for i, other := range c.Windows {
			if needed && alike(other.Values, windows[0]) && alike(diagonal[i], windows[1]) {
				c.Notes = append(c.Notes, fmt.Sprintf("%s and %s are the same atom in kgr-joint, whose windows supply every carrier", other.Name, e.name))
			}
		}
		c.Windows, diagonal = append(c.Windows, figure.Window{Name: e.name, Values: windows[0]}), append(diagonal, windows[1])
	}
	return nil
}

func (e entrant) windows(places ...image.Point) (windows []*kspace.Scan, err error) {
	atoms := linop.SineLattice()
	if e.primitive != nil {
		if atoms, err = joint.Lattice(*e.primitive, nil); err != nil {
			return nil, err
		}
	}
	for _, at := range places {
		window, err := atoms.Window(at)
		if err != nil {
			return nil, err
		}
		windows = append(windows, window)
	}
	return windows, nil
}

func alike(a, b *kspace.Scan) bool {
	const rounding = 1e-4 // of a value of at most 1
	return slices.EqualFunc(a.Data, b.Data, func(x, y complex64) bool { return cmplx.Abs(complex128(x-y)) < rounding })
}
