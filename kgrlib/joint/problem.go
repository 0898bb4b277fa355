package joint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"unsafe"

	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/progress"
)

// Problem is one slice, ready to solve. Read its parts, change or replace them,
// and call Solve as often as you like. Make it with New.
type Problem struct {
	// Encoding is A, from the coils' images to the data. If you replace it, Solve finds again, through
	// yours, whichever of Maps and Noise you have left as they were.
	Encoding linop.Encoding
	// Maps is S, in the data's own coils and on its grid. Only the direction of
	// each pixel's first coil vector counts, not its length or smooth phase.
	Maps *kspace.Maps
	// Atoms is G.
	Atoms *linop.Lattice
	// Noise is the standard deviation of a complex sample, in the data's units.
	// What the model cannot describe counts as noise too, so New may find more
	// than the thermal noise. The weights follow it: more gives a smoother image.
	Noise float64
	// Weights, if not nil, are kept fixed. New leaves them nil, for Solve to learn.
	Weights *Weights
	// Projections is the number of Hankel iterations that follow the solve. New leaves it at zero
	// unless the scan is very clean. Off the grid, or under an encoding of your own, it must stay so.
	Projections int
	// Share, from 0 to 1, is how far the result goes from the solve to where those iterations end.
	Share float64
	// Notes says what New decided by itself.
	Notes    []string
	Observer progress.Observer

	made *made
}

// made is what New left. It never changes.
type made struct {
	data  kspace.Measurement
	stack *stack
	findings
	// start is the image that New reached.
	start *kspace.ComplexImage
	// parts has the problem's own, and checksum is that of its maps.
	parts    Problem
	checksum uint64
	// misses are the trial's errors at the hidden samples, if another solver chose those.
	misses []complex64
	// projectionFit is the projection's share that predicts them best.
	projectionFit float64
}

// New estimates the maps of a measurement, and finds its noise level, which
// takes about half of the method's time.
//
// A scan needs no fully sampled centre, and the far side of a partial-Fourier
// scan is filled. Off-grid samples must cover the centre densely.
func New(ctx context.Context, data kspace.Measurement, o Options) (*Problem, error) {
	if err := prepare.Check(data); err != nil {
		return nil, err
	}
	if o.Basis != nil {
		return nil, errors.New("a basis confines the frames of a series; use SolveSeries")
	}
	return newProblem(ctx, data, o, nil)
}

// newProblem holds out the samples that hidden marks, or chooses some if that is nil.
func newProblem(ctx context.Context, data kspace.Measurement, o Options, hidden []bool) (*Problem, error) {
	o.Atoms = cmp.Or(o.Atoms, linop.SineLattice())
	s, err := newStack(ctx, []kspace.Measurement{data}, false, o)
	if err != nil {
		return nil, err
	}
	// In a contest the maps must not see the hidden samples. Otherwise they gain more from them than the search loses.
	s.frames[0].hidden = hidden
	if err := s.findMaps(ctx); err != nil {
		return nil, err
	}
	if hidden == nil {
		s.hide()
	}
	m := &made{data: data, stack: s}
	if m.findings, err = s.search(ctx, s.newTrial()); err != nil {
		return nil, err
	}
	if hidden != nil && m.trial != nil {
		m.misses = m.trial.misses(m.image, 0)
	}
	p := &Problem{Encoding: linop.Fourier(data), Noise: m.noise, Observer: o.Observer}
	if o.Encodings != nil {
		p.Encoding = o.Encodings[0]
	}
	if p.Projections, m.projectionFit, err = s.searchProjection(ctx, m.findings); err != nil {
		return nil, err
	}
	p.Share = math.Pow(m.projectionFit, settings.caution)
	if m.start, err = s.improveMaps(ctx, m.findings); err != nil {
		return nil, err
	}
	if p.Projections > 0 {
		s.note("the maps limit the fit more than the noise does, so %d Hankel iterations follow it, "+
			"with a share of %.0f%%",
			p.Projections, 100*p.Share)
	}
	atoms := *o.Atoms
	p.Maps, p.Atoms, p.Notes = s.groups[0].shown, o.Atoms, slices.Clone(s.notes)
	m.parts, m.checksum, p.made = *p, checksum(p.Maps), m
	m.parts.Atoms = &atoms
	return p, nil
}

// Solve minimises the problem as it now stands, with all samples. While its parts are those of New, it goes on
// from the image that New reached; otherwise it starts afresh. The same problem gives the same bytes.
func (p *Problem) Solve(ctx context.Context) (*Result, error) {
	p, err := p.encoded(ctx)
	if err != nil {
		return nil, err
	}
	s, err := p.stack()
	if err != nil {
		return nil, err
	}
	solver, err := p.solver(ctx, s)
	if err != nil {
		return nil, err
	}
	if err := solver.settle(ctx, p.variance()); err != nil {
		return nil, err
	}
	frame := s.frames[0]
	k, err := frame.kspace(solver.Image())
	if err != nil {
		return nil, err
	}
	weights := solver.prior.Weights()
	if k, err = s.project(ctx, k, p.Projections, p.Share); err != nil {
		return nil, err
	}
	r, err := s.result(frame, s.finish(frame, k), p.Noise)
	if err != nil {
		return nil, err
	}
	r.Weights = weights
	return r, nil
}

// variance is the one that the weights allow for, on the site.
func (p *Problem) variance() float64 { return p.made.stack.variance(p.Noise) }

// encoded returns the checked problem. If its encoding has been replaced, that is a new one, made through that.
func (p *Problem) encoded(ctx context.Context) (*Problem, error) {
	if p == nil || p.made == nil {
		return nil, errors.New("the problem is empty; make it with joint.New")
	}
	if err := cmp.Or(checkNoise(p.Noise), p.Encoding.Err(), p.Atoms.Check(), p.Maps.Check()); err != nil {
		return nil, err
	}
	if m := p.made; !p.Encoding.Is(m.parts.Encoding) {
		o := m.stack.Options
		o.Encodings, o.Atoms, o.Observer = []linop.Encoding{p.Encoding}, p.Atoms, p.Observer
		if checksum(p.Maps) != m.checksum {
			o.Maps = p.Maps
		}
		if p.Noise != m.parts.Noise {
			o.Noise = p.Noise
		}
		again, err := New(ctx, m.data, o)
		if err != nil {
			return nil, err
		}
		if again.Weights = p.Weights; p.Projections != m.parts.Projections {
			again.Projections = p.Projections
		}
		p = again
	}
	if p.Projections < 0 || p.Projections > 0 && !p.made.stack.projectable() {
		return nil, fmt.Errorf("the count of projections is %d; give 0 or, for a plain scan on the grid, more",
			p.Projections)
	}
	if !(p.Share >= 0 && p.Share <= 1) {
		return nil, fmt.Errorf("the projections' share is %g; give one from 0 to 1", p.Share)
	}
	return p, nil
}

// stack returns a stack of the caller's own, with the problem's parts as they now stand.
func (p *Problem) stack() (*stack, error) {
	s := *p.made.stack
	f, g := *s.frames[0], *s.groups[0]
	f.group, g.lead, g.frames = &g, &f, []*frame{&f}
	s.frames, s.groups, s.notes = g.frames, []*group{&g}, slices.Clone(s.notes)
	s.Atoms, s.Observer, g.shown = p.Atoms, p.Observer, p.Maps
	if checksum(p.Maps) == p.made.checksum {
		return &s, nil
	}
	s.Maps = p.Maps
	if err := s.give(&g, p.Maps); err != nil {
		return nil, err
	}
	s.encode((*frame).plainImages)
	return &s, nil
}

// solver returns one that is ready to settle.
func (p *Problem) solver(ctx context.Context, s *stack) (*solver, error) {
	m := p.made
	if p.Weights == nil && checksum(p.Maps) == m.checksum && *p.Atoms == *m.parts.Atoms && p.Noise == m.parts.Noise {
		return s.newSolver(m.start, false)
	}
	solver, err := s.newSolver(s.first(false), false)
	if err != nil {
		return nil, err
	}
	if solver.prior.Fixed = p.Weights; p.Weights == nil {
		return solver, solver.cool(ctx, p.variance())
	}
	if p.Noise != m.parts.Noise {
		s.note("the weights are fixed, so the noise level only says when the image has settled; " +
			"scale the weights instead")
	}
	return solver, nil
}

var checksumSeed = maphash.MakeSeed()

// checksum shows whether maps have been changed, even in place.
func checksum(m *kspace.Maps) uint64 {
	values := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(m.Data))), len(m.Data)*int(unsafe.Sizeof(m.Data[0])))
	return maphash.Bytes(checksumSeed, values) ^ maphash.String(checksumSeed, m.String())
}
