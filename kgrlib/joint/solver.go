package joint

import (
	"context"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/internal/sense"
	"example.com/kgr/kgrlib/kspace"
)

// rule makes an atom's weight the inverse of its variance, in units of the
// noise's. The first image is nearly real, so each of its parts goes mostly by
// its own energy; the second image's parts are alike.
var rule = gabor.Rule{Gain: 0.5, Floor: 0.6, Posterior: 0.45, Own: [2]float32{0.9, 0.5}, Near: 0.7}

// solver minimises ‖A·S·ρ − y‖² + Σ w·|G·ρ|². It holds ρ as its k-space, by set of maps.
type solver struct {
	encoding *sense.Spectral // A·S
	penalty  *gabor.Penalty  // GᴴwG
	fixed    bool            // the weights are given, not learned
	rho, rhs []vec.Complex

	diagonal, preconditioner [][]float32
	coverage                 []float32 // the density of the samples under each window
	cg                       *linalg.CG
}

// round learns the weights from ρ for a noise variance, and then moves ρ by some CG steps on
//
//	(Sᴴ·AᴴA·S + GᴴwG)·ρ = Sᴴ·Aᴴy.
func (s *solver) round(ctx context.Context, variance float64, steps int) error {
	if !s.fixed {
		s.penalty.Learn(rule, s.rho, variance, s.coverage)
	}
	s.penalty.Precondition(s.preconditioner, s.diagonal)
	normal := func(dst, src []vec.Complex) { s.encoding.ApplyWith(s.penalty, dst, src) }
	return s.cg.Solve(ctx, normal, s.preconditioner, s.rho, s.rhs, steps)
}

// measure sets A and y to the samples with a weight of 1, or to all if the weights are nil. It keeps ρ.
func (s *solver) measure(stage *sense.Stage, y kspace.Measurement, weights []float32) {
	s.encoding.Convolve = stage.Convolution(weights)
	s.encoding.Gather(s.rhs, stage.Images(y, weights))
	s.diagonal = s.encoding.Diagonal(stage.Density(weights))
	s.coverage = s.penalty.Coverage(s.diagonal[0])
}

// images returns each coil's image S·ρ. They last until the next call.
func (s *solver) images() []vec.Complex { return s.encoding.Images(s.rho) }

// newSolver starts from some coil images. The maps take their smooth phase, which leaves ρ nearly real.
func newSolver(maps *sense.Maps, frame *gabor.Frame, start []vec.Complex) *solver {
	sets, n := len(maps.Sets), maps.Len()
	s := &solver{encoding: sense.NewSpectral(maps, start), penalty: gabor.NewPenalty(frame, sets), cg: linalg.NewCG(sets, n)}
	s.rho, s.rhs = vec.MakeMany(sets, n), vec.MakeMany(sets, n)
	for range sets {
		s.preconditioner = append(s.preconditioner, vec.Make(n))
	}
	s.encoding.Gather(s.rho, start)
	return s
}

// clone returns a solver with a copy of ρ and of the weights. The two share their scratch.
func (s *solver) clone() *solver {
	clone := *s
	clone.rho, clone.penalty = vec.Clone(s.rho), s.penalty.Clone()
	return &clone
}

// with is clone for other atoms, whose weights are yet to be learned.
func (s *solver) with(frame *gabor.Frame) *solver {
	other := *s
	other.rho, other.penalty = vec.Clone(s.rho), gabor.NewPenalty(frame, len(s.rho))
	other.coverage = other.penalty.Coverage(s.diagonal[0])
	return &other
}
