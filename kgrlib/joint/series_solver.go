package joint

import (
	"context"

	"example.com/kgr/internal/linalg"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/internal/sense"
)

// sharedRule makes a component's weight the inverse of its variance, in units of the noise's.
var sharedRule = gabor.Rule{Gain: 0.5, Floor: 0.3, Posterior: 0.3, Near: 0.6}

// momentum carries each round's move into the next. What one frame measures
// reaches the others only through the weights, which is slow without it.
const momentum = 0.8

// seriesSolver minimises Σ‖Aₜ·S·ρₜ − yₜ‖² + Σ w·|U·G·ρ|² over some frames t. Its stacks are ordered (frame, set).
type seriesSolver struct {
	frames    []*work
	sets      int
	encodings []*sense.Spectral // by worker
	convolve  []sense.Convolution
	penalty   *gabor.Shared
	rho, rhs  []vec.Complex
	before    []vec.Complex // ρ a round ago

	diagonal, preconditioner [][]float32
	cg                       *linalg.CG
}

func newSeriesSolver(frames []*work, encoding *sense.Spectral, atoms *gabor.Frame) *seriesSolver {
	sets, n := len(encoding.Sets), encoding.Len()
	count := len(frames) * sets
	s := &seriesSolver{frames: frames, sets: sets, penalty: gabor.NewShared(atoms, len(frames), sets), cg: linalg.NewCG(count, n)}
	s.rho, s.rhs = vec.MakeMany(count, n), vec.MakeMany(count, n)
	s.convolve, s.diagonal = make([]sense.Convolution, len(frames)), make([][]float32, count)
	for range count {
		s.preconditioner = append(s.preconditioner, vec.Make(n))
	}
	s.encodings = []*sense.Spectral{encoding}
	for len(frames) >= par.Workers() && len(s.encodings) < par.Workers() {
		s.encodings = append(s.encodings, encoding.Twin())
	}
	return s
}

// of returns one frame's part of a stack.
func (s *seriesSolver) of(stack []vec.Complex, frame int) []vec.Complex {
	return stack[frame*s.sets:][:s.sets]
}

// each gives every core a frame or, if there are too few, every frame all cores.
func (s *seriesSolver) each(job func(e *sense.Spectral, frame int)) {
	if len(s.encodings) > 1 {
		par.For(len(s.frames), func(worker, frame int) { job(s.encodings[worker], frame) })
		return
	}
	for frame := range s.frames {
		job(s.encodings[0], frame)
	}
}

// measure sets A and y to the samples that each frame's trial keeps, or to all where it has none.
// With restart, ρ is made anew from them.
func (s *seriesSolver) measure(trials []*trial, restart bool) {
	s.each(func(e *sense.Spectral, frame int) {
		w := s.frames[frame]
		var kept, start []float32 = nil, w.stage.Areas()
		if trials != nil && trials[frame] != nil {
			kept, start = w.keeping(trials[frame])
		}
		s.convolve[frame] = w.stage.Convolution(kept)
		e.Gather(s.of(s.rhs, frame), w.stage.Images(w.y, kept))
		copy(s.diagonal[frame*s.sets:], e.Diagonal(w.stage.Density(kept)))
		if restart {
			e.Gather(s.of(s.rho, frame), w.stage.Images(w.y, start))
		}
	})
	s.before = nil
	density := s.preconditioner[0]
	clear(density)
	for frame := range s.frames {
		vec.Combine(density, 1, density, 1/float32(len(s.frames)), s.diagonal[frame*s.sets])
	}
	s.penalty.Cover(density)
}

func (s *seriesSolver) normal(dst, src []vec.Complex) {
	s.each(func(e *sense.Spectral, frame int) {
		e.Convolve = s.convolve[frame]
		e.ApplyWith(sense.NoPenalty{}, s.of(dst, frame), s.of(src, frame))
	})
	s.penalty.Add(dst, src)
}

func (s *seriesSolver) round(ctx context.Context, variance float64, steps int) error {
	s.extrapolate()
	s.penalty.Learn(sharedRule, s.rho, variance)
	s.penalty.Precondition(s.preconditioner, s.diagonal)
	return s.cg.Solve(ctx, s.normal, s.preconditioner, s.rho, s.rhs, steps)
}

func (s *seriesSolver) extrapolate() {
	if s.before == nil {
		s.before = vec.Clone(s.rho)
	}
	par.For(len(s.rho), func(_, i int) { s.before[i].Combine(1+momentum, s.rho[i], -momentum, s.before[i]) })
	s.rho, s.before = s.before, s.rho
}

// eachImages passes each frame's coil images, which it may destroy. Calls may overlap.
func (s *seriesSolver) eachImages(visit func(frame int, images []vec.Complex)) {
	s.each(func(e *sense.Spectral, frame int) { visit(frame, e.Images(s.of(s.rho, frame))) })
}
