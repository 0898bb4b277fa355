package study

import (
	"errors"
	"fmt"
	"slices"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/methods"
)

// Plan describes a study: every scan, with every mask, by every method.
type Plan struct {
	Scans []Source
	// Masks are names such as poisson6, radial10, uniform3, random4, fastmri-random4, fastmri-equispaced8 or fastmri-strided4.
	// These may go on with a centre fraction, as in -c0.08; a partial-Fourier share, as in -pf0.75; and -same, for one mask in all frames. If nil
	// they are the paper's: Poisson and radial at R = 6 and 10.
	Masks []string
	// MaskDir, if set, holds the masks as files named SCAN_MASK.npy.
	MaskDir string
	Methods []methods.Method
	// Against names the method that the others are tested against; kgr if it
	// takes part, and else the last.
	Against string
	// Options apply to every method; see Method.With.
	Options kgrlib.Options
	// Pictured, if not nil, is the slice of each scan that the figures show, instead of the middle one.
	Pictured *int
	// Dir, if set, keeps each finished case, so that a stopped study resumes.
	Dir string
	// Only, if not nil, picks the cases to run by their number.
	Only func(n int) bool
	// Missing, if not nil, has the study only gather what other machines have left in Dir, from
	// whatever engine. It is the failure of a case that is not there.
	Missing error
	// Done, if not nil, receives each case, its number from 1, and how many there are.
	Done func(c Case, n, total int)
}

// Check reports what is wrong with a plan, as far as that shows before any scan is read.
func (p Plan) Check() error { return p.settle() }

func (p *Plan) settle() error {
	if p.Masks == nil {
		p.Masks = []string{"poisson6", "radial6", "poisson10", "radial10"}
	}
	if len(p.Scans) == 0 || len(p.Masks) == 0 || len(p.Methods) == 0 {
		return errors.New("a study needs at least one scan, mask and method")
	}
	for i, name := range p.Masks {
		if p.MaskDir == "" && !maskName.MatchString(name) || slices.Index(p.Masks, name) != i {
			return fmt.Errorf("the mask %q is unknown or repeated; give a kind and R, such as poisson6, radial10, uniform3, random4, fastmri-random4 or fastmri-equispaced8", name)
		}
	}
	var names []string
	for _, m := range p.Methods {
		if m.Run == nil || m.Name == "" || slices.Contains(names, m.Name) {
			return fmt.Errorf("the method %q cannot join: each needs a name of its own and must take Cartesian scans", m.Name)
		}
		names = append(names, m.Name)
	}
	if p.Against == "" {
		if p.Against = "kgr"; !slices.Contains(names, p.Against) {
			p.Against = names[len(names)-1]
		}
	}
	if !slices.Contains(names, p.Against) {
		return fmt.Errorf("the method %q, which the others are tested against, is not in the study; add it", p.Against)
	}
	if p.Pictured != nil && !slices.ContainsFunc(p.Scans, func(s Source) bool { return s.Slice == *p.Pictured }) {
		return fmt.Errorf("slice %d, which the figures are to show, is not in the study; choose one that is", *p.Pictured)
	}
	return nil
}
