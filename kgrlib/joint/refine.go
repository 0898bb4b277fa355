package joint

import (
	"context"

	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// Two sets of maps describe a scan to about a hundredth of its signal. On a
// cleaner scan they, and not the noise, limit the result, and a Hankel
// projection of all of k-space, whose subspace is wider, recovers the rest.

func projection(scan, start *kspace.Scan, iterations int, o progress.Observer) hankel.Options {
	r := scan.Acquired()
	return hankel.Options{
		Window:     max(1, min(settings.window, r.Dx()/3, r.Dy()/3)),
		Threshold:  settings.threshold * prepare.Richness(scan.Coils),
		Iterations: iterations, Boundary: hankel.Padded, Accelerate: true, Lazy: true, Start: start, Observer: o,
	}
}

// projectable says whether a Hankel projection can follow a slice's solve.
func (s *stack) projectable() bool {
	_, onGrid := s.frames[0].y.(*kspace.Scan)
	return onGrid && !s.frames[0].own
}

// searchProjection returns the iterations of a slice's projection,
// and the share of it, up to 1, that predicts the held samples best.
func (s *stack) searchProjection(ctx context.Context, f findings) (iterations int, share float64, err error) {
	// The projection knows nothing of the phase that fills the far side.
	if f.trial == nil || !s.projectable() || s.mirrored || f.verdict.inner <= settings.modelBound*f.verdict.outer {
		return 0, 1, nil
	}
	frame := s.frames[0]
	rest, held := holdout.Divide(frame.y.(*kspace.Scan), s.placeMarks(frame.hidden))
	start, err := frame.kspace(f.image)
	if err != nil || held == nil {
		return 0, 1, err
	}
	o := projection(rest, start, settings.mostProjections, s.watching(start, 1).As("projection search"))
	o.Watch = held
	r, err := hankel.Project(ctx, rest, o)
	if err != nil {
		return 0, 1, err
	}
	fit, longer := holdout.FitBlend(rest, held, start, r.KSpace, 1).Shares[0], settings.longer
	if holdout.Miss(r.KSpace, held) >= holdout.Miss(start, held) { // which is worth no time
		return 0, 1, nil
	}
	if prepare.Lines(frame.y.(*kspace.Scan)) != prepare.Scattered {
		longer = settings.longerOnLines
	}
	return min(settings.mostProjections, int(longer*float64(r.Iterations))), min(1, fit), nil
}

// project moves a slice's k-space on the site by a share of the way to its Hankel projection.
func (s *stack) project(ctx context.Context, k *kspace.Scan, iterations int, share float64) (*kspace.Scan, error) {
	if iterations == 0 || share == 0 {
		return k, nil
	}
	scan := s.frames[0].y.(*kspace.Scan)
	r, err := hankel.Project(ctx, scan, projection(scan, k, iterations, s.watching(k, share)))
	if err != nil {
		return nil, err
	}
	return between(k, r.KSpace, share), nil
}

// watching shows the observer a share of the way from a start to a projection, in the data's own coils.
func (s *stack) watching(start *kspace.Scan, share float64) progress.Observer {
	return func(e progress.Event) {
		projected := e.KSpace
		e.KSpace = func() *kspace.Scan { return s.finish(s.frames[0], between(start, projected(), share)) }
		s.Observer.Report(e)
	}
}

// between returns a, moved by a share of the way to b. Values on which they agree stay bit for bit.
func between(a, b *kspace.Scan, share float64) *kspace.Scan {
	out := a.Clone()
	out.Region = a.Region.Union(b.Region)
	for i, z := range b.Data {
		if z != a.Data[i] {
			out.Data[i] += complex(float32(share), 0) * (z - a.Data[i])
		}
	}
	return out
}
