package joint

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/internal/vec"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/internal/espirit"
	"example.com/kgr/kgrlib/internal/gabor"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/linop"
	"example.com/kgr/kgrlib/progress"
	"gonum.org/v1/gonum/cmplxs"
)

// findCurves confines the frames to the caller's basis or, if they are many, to curves that it learns.
func (s *stack) findCurves(ctx context.Context) error {
	var columns [][]complex128
	var err error
	switch {
	case s.Basis != nil:
		columns, err = columnsOf(s.Basis, len(s.frames))
	case len(s.frames) > settings.curves:
		s.note("the %d frames are made of %d curves, and of what each has of its own", len(s.frames), settings.curves)
		columns, err = s.learnCurves(ctx)
	}
	if err != nil || columns == nil {
		return err
	}
	s.curves = make([][]complex64, len(s.frames))
	for _, column := range columns {
		for t, z := range column {
			s.curves[t] = append(s.curves[t], complex64(z))
		}
	}
	return nil
}

// columnsOf returns orthonormal curves that span those of a basis.
func columnsOf(basis [][]complex64, frames int) ([][]complex128, error) {
	name := fault.Option("Basis")
	if len(basis) != frames {
		const text = "the basis has %d rows, and the series %d frames; give %s as (frame, component)"
		return nil, fault.Errorf(text, len(basis), frames, name)
	}
	count := len(basis[0])
	if count < 1 || count > min(frames, gabor.MostFrames) {
		const text = "the basis has %d components; give %s from 1 to %d, " +
			"such as the first singular vectors of a dictionary"
		return nil, fault.Errorf(text, count, name, min(frames, gabor.MostFrames))
	}
	columns := make([][]complex128, count)
	for t, row := range basis {
		if len(row) != count || !vec.Finite(row) {
			return nil, fault.Errorf("row %d of the basis is not %d finite numbers; mend %s", t, count, name)
		}
		for k, z := range row {
			columns[k] = append(columns[k], complex128(z))
		}
	}
	if columns = orthonormal(columns); len(columns) == 0 {
		return nil, fault.Errorf("the basis is zero; give %s the curves that the frames may follow", name)
	}
	return columns, nil
}

// orthonormal is Gram and Schmidt's method, in place. It drops a vector that the ones before it span, but for rounding.
func orthonormal(vectors [][]complex128) (kept [][]complex128) {
	const rounding = 1e-6
	for _, v := range vectors {
		size := cmplxs.Norm(v, 2)
		for _, u := range kept {
			cmplxs.AddScaled(v, -cmplxs.Dot(u, v), u)
		}
		if rest := cmplxs.Norm(v, 2); rest > rounding*size {
			cmplxs.ScaleReal(1/rest, v)
			kept = append(kept, v)
		}
	}
	return kept
}

// learnCurves returns the principal courses of the central samples that all frames have. It treats the frames
// alike, whatever their order, so it can make no step between them. Where those samples leave curves
// open, as they do if there are none, it takes the slowest cosines.
func (s *stack) learnCurves(ctx context.Context) ([][]complex128, error) {
	courses, err := s.navigators(ctx)
	if err != nil {
		return nil, err
	}
	frames := len(s.frames)
	cosines := func() (all [][]complex128) {
		for k := range settings.curves {
			cosine := make([]complex128, frames)
			for t := range cosine {
				cosine[t] = complex(math.Cos(math.Pi*float64(k)*(float64(t)+0.5)/float64(frames)), 0)
			}
			all = append(all, cosine)
		}
		return all
	}
	curves := cosines()
	for range orthogonalIterations {
		for k, curve := range curves {
			curves[k] = make([]complex128, frames)
			for _, course := range courses {
				cmplxs.AddScaled(curves[k], cmplxs.Dot(course, curve), course)
			}
		}
		curves = orthonormal(slices.Concat(curves, cosines()))[:settings.curves]
	}
	return curves, nil
}

// orthogonalIterations is enough for every curve that stands out from the noise.
const orthogonalIterations = 12

// navigators returns the course over the frames of each central sample that they all have.
func (s *stack) navigators(ctx context.Context) (courses [][]complex128, err error) {
	var centres []*kspace.Scan
	for _, f := range s.frames {
		k, err := gridded(ctx, f)
		if err != nil {
			return nil, err
		}
		centres = append(centres, k.Crop(s.centreBox()))
	}
	places := len(centres[0].Mask.On)
	for i := range centres[0].Data {
		if slices.ContainsFunc(centres, func(k *kspace.Scan) bool { return !k.Mask.On[i%places] }) {
			continue
		}
		course := make([]complex128, len(centres))
		for t, k := range centres {
			course[t] = complex128(k.Data[i])
		}
		courses = append(courses, course)
	}
	return courses, nil
}

// withOwnPart returns the image of frame t. If the curves were learned, it adds what the frame
// has of its own: the solution, as for a slice, of what they leave of its samples.
func (s *stack) withOwnPart(
	ctx context.Context, x *kspace.ComplexImage, t int, variance float64,
) (*kspace.ComplexImage, error) {
	image := s.imageOf(x, t)
	if s.curves == nil || s.Basis != nil {
		return image, nil
	}
	f := *s.frames[t]
	f.y = s.residual(x, t)
	rest := &stack{site: s.site, frames: []*frame{&f}, groups: s.groups, sets: s.sets}
	rest.y, rest.Atoms = &linop.Stacked{Data: f.y.Values()}, s.Atoms
	solver, err := rest.newSolver(rest.first(false), false)
	if err != nil {
		return nil, err
	}
	if err := solver.settle(ctx, variance); err != nil {
		return nil, err
	}
	for i, z := range solver.Image().Data {
		image.Data[i] += z
	}
	s.Observer.Report(progress.Event{Stage: "frames", Step: t + 1, Steps: len(s.frames)})
	return image, nil
}

// checkBasis warns of a caller's basis that cannot follow the samples in the centre, which lie far above the noise.
func (s *stack) checkBasis(x *kspace.ComplexImage) {
	const tolerated = 0.01 // of their energy, beyond the noise
	if s.Basis == nil {
		return
	}
	var missed, energy float64
	for t, f := range s.frames {
		residual := prepare.Planes(s.residual(x, t))
		centre := espirit.Central(f.y)
		left, power := residual.Power(), centre.Power()
		for i, on := range centre.Mask.On {
			if on {
				missed, energy = missed+left[i]-float64(centre.Coils), energy+power[i]
			}
		}
	}
	if missed > tolerated*energy {
		const text = "the basis explains only %.1f%% of the energy in the k-space centre, " +
			"so do not trust the frames; check its order and its times, or give it more components"
		s.warnings = append(s.warnings, fmt.Sprintf(text, 100*max(0, 1-missed/energy)))
	}
}
