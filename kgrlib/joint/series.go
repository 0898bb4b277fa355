package joint

import (
	"context"
	"fmt"

	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
)

// SolveSeries reconstructs the frames of one slice together, each with its own mask or trajectory:
//
//	minimise Σ‖Aₜ·S·ρₜ − yₜ‖² + R(ρ)
//
// The frames t share the maps S, so their phases can be compared.
// R is prior.Gabor, which learns what they have in common.
// Held-out samples choose the noise level, and the share of solving each frame alone that is blended in.
//
// More than 16 frames are made of 16 curves, which are learned from all their centres, and of what each has of its own.
func SolveSeries(ctx context.Context, frames []kspace.Measurement, o Options) ([]*Result, error) {
	return solveStack(ctx, frames, false, o)
}

// solveStack returns the result of each frame of a series, or plane of a slab.
func solveStack(ctx context.Context, frames []kspace.Measurement, volume bool, o Options) ([]*Result, error) {
	s, found, err := beginStack(ctx, frames, volume, o)
	if err != nil {
		return nil, err
	}
	alone := s.newContest(found)
	solved, err := s.together(ctx, found)
	if err != nil {
		return nil, err
	}
	if err := alone.blend(ctx, solved); err != nil {
		return nil, err
	}
	results := make([]*Result, len(frames))
	for t, f := range s.frames {
		if results[t], err = s.result(f, solved[t], found.noise); err != nil {
			return nil, fmt.Errorf("frame %d: %w", t, err)
		}
	}
	return results, nil
}

// beginStack finds a stack's curves, maps and noise level.
func beginStack(
	ctx context.Context, frames []kspace.Measurement, volume bool, o Options,
) (s *stack, f findings, err error) {
	if err := prepare.CheckSeries(frames); err != nil {
		return nil, f, err
	}
	if s, err = newStack(ctx, frames, volume, o); err != nil {
		return nil, f, err
	}
	if err := s.findCurves(ctx); err != nil {
		return nil, f, err
	}
	s.hide()
	if err := s.findMaps(ctx); err != nil {
		return nil, f, err
	}
	f, err = s.search(ctx, s.newTrial())
	return s, f, err
}

// together solves a stack with all samples, and returns each frame's k-space in the data's own coils.
func (s *stack) together(ctx context.Context, found findings) ([]*kspace.Scan, error) {
	start, err := s.improveMaps(ctx, found)
	if err != nil {
		return nil, err
	}
	solver, err := s.newSolver(start, false)
	if err != nil {
		return nil, err
	}
	if err := solver.settle(ctx, s.variance(found.noise)); err != nil {
		return nil, err
	}
	x, solved := solver.Image(), make([]*kspace.Scan, len(s.frames))
	s.checkBasis(x)
	for t, f := range s.frames {
		image, err := s.withOwnPart(ctx, x, t, s.variance(found.noise))
		if err != nil {
			return nil, err
		}
		k, err := f.kspace(image)
		if err != nil {
			return nil, err
		}
		solved[t] = s.finish(f, k)
	}
	return solved, nil
}
