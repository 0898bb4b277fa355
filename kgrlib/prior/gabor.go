package prior

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"example.com/kgr/internal/fft"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/internal/patches"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
)

// rules holds every number of Gabor that changes a result. Energies are in units of what the noise alone would give.
var rules = struct {
	// atoms makes an atom's weight the inverse of its variance. The first set's image is nearly
	// real, so each of its parts goes mostly by its own energy; the second set's parts are alike.
	atoms gabor.Rule
	// mixed is the same for the components of a series.
	mixed gabor.Rule
	// patches is the low-rank term across the frames of a series.
	patches patches.Rule
}{
	atoms:   gabor.Rule{Gain: 0.5, Floor: 0.6, Posterior: 0.45, Own: [2]float32{0.9, 0.5}, Near: 0.7, Model: 6e-4},
	mixed:   gabor.Rule{Gain: 0.5, Floor: 0.3, Posterior: 0.3, Own: [2]float32{0.9, 0.5}, Near: 0.6, Follow: true},
	patches: patches.Rule{Gain: 0.08, Floor: 0.3, Near: 0.5},
}

// Gabor is the prior of kgr-joint, ½·Σ w·|U·G·x|², for solve.Reweighted. G takes each plane to a lattice of atoms,
// and U mixes the frames of a stack. Each round learns the weights w from the image and from the last ones,
// so use a new Gabor for each solve. The real and the imaginary part have weights of their own, which pays
// if the maps have taken the image's smooth phase.
//
// The image's sides must be multiples of 32, and at least 64. Maps can be resized to such a grid.
type Gabor struct {
	// Noise is the standard deviation of a complex sample. Start well above it, and lower it from round to
	// round: else the weights keep the aliasing of the first image.
	Noise float64
	// Atoms is linop.SineLattice() by default.
	Atoms *linop.Lattice
	// Frames is the number of frames among the image's planes, if there are several. U then follows their
	// principal components in each block of atoms, and a low-rank term ties them together in each patch of pixels.
	Frames int
	// Volume says that the frames are neighbouring planes of one object. U is then the cosine transform across them.
	Volume bool
	// Fixed, if not nil, is used in place of learned weights.
	Fixed *Weights

	grid    fft.Grid
	planes  int
	atoms   *gabor.Penalty
	patches *patches.Penalty
}

// Weights returns those of the last round, or nil before the first.
func (g *Gabor) Weights() *Weights {
	if g.atoms == nil {
		return nil
	}
	return weightsOf(g.atoms, g.planes)
}

// Reweigh learns the weights.
func (g *Gabor) Reweigh(_ context.Context, x *Estimate) (Penalty, error) {
	if err := g.start(x); err != nil {
		return Penalty{}, err
	}
	term := g.atoms.Term()
	if g.Fixed != nil {
		return term, g.Fixed.give(g.atoms, g.planes)
	}
	if !(g.Noise > 0) || math.IsInf(g.Noise, 0) {
		return term, fmt.Errorf("the noise level is %g; give a positive number", g.Noise)
	}
	level := g.Noise / x.Unit
	variance := level * level
	if g.Frames <= 1 || g.Volume {
		g.atoms.Learn(rules.atoms, x.Planes, variance, x.Density())
		return term, nil
	}
	g.atoms.Learn(rules.mixed, x.Planes, variance, x.Density())
	if g.patches == nil {
		g.patches = patches.New(x.Grid, g.Frames, g.planes/g.Frames)
	}
	g.patches.Learn(rules.patches, x.Pixels(), variance)
	return term.Plus(g.patches.Term()), nil
}

// start makes the kernels at the first round.
func (g *Gabor) start(x *Estimate) error {
	if g.atoms != nil && g.grid == x.Grid && g.planes == len(x.Planes) {
		return nil
	}
	frames, planes := max(1, g.Frames), len(x.Planes)
	if x.Grid.H%gabor.Hop != 0 || x.Grid.W%gabor.Hop != 0 || min(x.Grid.H, x.Grid.W) < gabor.Side {
		return fmt.Errorf("the Gabor prior cannot take an image of %d×%d; "+
			"resize the maps to sides that are multiples of 32, and at least 64", x.Grid.H, x.Grid.W)
	}
	if frames > gabor.MostFrames || planes%frames != 0 || planes/frames > kspace.MaxSets {
		return fmt.Errorf("an image of %d planes is not %d frames of one or two sets; "+
			"give the Gabor prior its number of Frames, up to %d", planes, frames, gabor.MostFrames)
	}
	lattice := cmp.Or(g.Atoms, linop.SineLattice())
	if err := lattice.Check(); err != nil {
		return err
	}
	frame, err := (*gabor.Lattice)(lattice).On(x.Grid)
	if err != nil {
		return err
	}
	g.grid, g.planes, g.atoms, g.patches = x.Grid, planes, gabor.NewPenalty(frame, frames, planes/frames), nil
	return nil
}
