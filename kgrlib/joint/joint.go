// Package joint is the method kgr-joint, as a problem that can be taken apart.
// Sensitivity maps S, from the Hankel subspace, say which coil vectors each
// pixel may take, and a lattice of Gabor atoms G what the image ρ may look like:
//
//	minimise ‖A·S·ρ − y‖² + Σ w·|G·ρ|²
//
// A samples the Fourier transform, on or off the grid, or is an encoding of your own. The weights w are learned
// from ρ in turn with ρ itself, for a noise level that held-out samples choose. The missing samples are then
// those of S·ρ. On a scan so clean that the maps limit the fit, a Hankel projection goes on from there.
//
// A slice, a series and a volume are all stacks of planes. One solver takes them: solve.Reweighter, with
// an operator from package linop and prior.Gabor.
//
// Each coil is scaled by its noise. With a noise scan, the coils' correlation is undone in full. Without one it is
// undone in part, by its power 0.35, since the outer samples that estimate it also hold signal.
//
// The maps come from the 24×24 centre, with their eigenvalue cut above the noise. A missing or narrow centre is
// completed by minimising the log-determinant of its Hankel matrix, and the maps are then estimated again after two
// rounds of the solver.
//
// An atom's weight is the inverse of a sum: its energy pooled with that of its four neighbours, a floor, and its
// posterior variance. Energies count against the noise, plus 0.06% of the window's own power, which the maps cannot
// describe.
//
// The search for the noise level starts at the hidden samples' mean power, and each level starts from the last. Two
// estimates come of it: the variance that predicted them best, and their squared error. Either can be far off, so
// settings.go, which has all the numbers, takes a geometric mean.
//
// In a series, the maps come from the frames' centres or, if none has one, from all their samples pooled. Each block
// of 4×16 atoms has principal components of its own. The frames are also solved alone, from the one that is
// predicted worst, until they are clearly better together.
package joint

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/coils"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/internal/review"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/prior"
	"example.com/kgr/kgrlib/progress"
)

// Options sets up a problem. The zero Options are those of kgr-joint.
type Options struct {
	// Coils is the number of virtual coils to work with, as in kgrlib.Options.
	Coils int
	// Maps, if not nil, are used instead of estimated ones. They have the data's coils and grid.
	Maps *kspace.Maps
	// Atoms is linop.SineLattice() by default.
	Atoms *linop.Lattice
	// Noise, if not zero, is the noise level, in place of the search.
	Noise float64
	// Encodings, if not nil, has the physics of each frame, in place of linop.Fourier.
	Encodings []linop.Encoding
	// Basis, if not nil, confines the frames of a series to some curves. It has a row for each frame, and a
	// column for each curve.
	Basis [][]complex64
	// Seed chooses the held-out samples.
	Seed     uint64
	Observer progress.Observer
}

// check reports options that cannot serve some frames.
func (o Options) check(frames int) error {
	if o.Noise != 0 {
		if err := checkNoise(o.Noise); err != nil {
			return err
		}
	}
	if o.Encodings != nil && len(o.Encodings) != frames {
		return fmt.Errorf("there are %d encodings for %d frames; give one for each", len(o.Encodings), frames)
	}
	if o.Atoms != nil {
		return o.Atoms.Check()
	}
	return nil
}

// forFrames returns the options of some of the frames.
func (o Options) forFrames(from, to int) Options {
	if o.Encodings != nil {
		o.Encodings = o.Encodings[from:to]
	}
	return o
}

func checkNoise(noise float64) error {
	if !(noise > 0) || math.IsInf(noise, 0) {
		return fmt.Errorf("the noise level is %g; give a positive number", noise)
	}
	return nil
}

// Weights holds w for each atom.
type Weights = prior.Weights

// Result is a solved slice, or one plane of a stack.
type Result struct {
	// KSpace is the completed scan, with every sample that was measured on the grid bit for bit. Under an encoding
	// of your own it is what a plain scan would have measured, and under a basis it follows the curves alone.
	KSpace *kspace.Scan
	// Image is KSpace combined through Maps, by coils.Image.
	Image *kspace.ComplexImage
	// Maps, Weights and Noise are those that led to it. A plane of a stack has no Weights.
	Maps    *kspace.Maps
	Weights *Weights
	Noise   float64
	// Notes says what was decided on the way, and Warnings why the result may be wrong.
	Notes, Warnings []string
}

// result completes the result of a frame's k-space, which is in the data's own coils.
func (s *stack) result(f *frame, k *kspace.Scan, noise float64) (r *Result, err error) {
	if !vec.Finite(k.Data) {
		return nil, errors.New("the solver diverged; bring the noise level and the weights nearer to those that it finds itself")
	}
	g, given := f.group, s.Maps != nil
	r = &Result{KSpace: k, Maps: g.shown, Noise: noise, Notes: slices.Clip(s.notes)}
	if r.Image, err = coils.Image(k, r.Maps); err != nil {
		return nil, err
	}
	data := f.data
	if f.own { // the checks know only plain sampling
		if data, err = s.asPlain(f, k); err != nil {
			return nil, err
		}
	}
	if given || g.referenced() {
		r.Warnings = prepare.Misfit(data, r.Maps, r.Image, given)
	}
	r.Warnings = append(r.Warnings, s.warnings...)
	if g.centreless {
		r.Warnings = append(r.Warnings, "no frame has a fully sampled centre, "+
			"so each borrows its contrast from the others, "+
			"and may be far off where that changes from frame to frame; measure 8 or more central lines in each")
	}
	r.Warnings = append(r.Warnings, review.Result(data, k, given || g.unfolds)...)
	return r, nil
}
