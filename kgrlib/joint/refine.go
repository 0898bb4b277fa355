package joint

import (
	"context"
	"math"

	"example.com/kgr/kgrlib/hankel"
	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"example.com/kgr/kgrlib/progress"
)

// Two sets of maps describe a scan to about a hundredth of its signal. On a
// cleaner scan they, and not the noise, limit the result, and a Hankel
// projection of all of k-space, whose subspace is wider, recovers the rest.

// mostProjections limits the iterations that New chooses.
const mostProjections = 80

func projection(scan, start *kspace.Scan, iterations int, o progress.Observer) hankel.Options {
	const window, threshold = 8, 1.8
	r := scan.Acquired()
	return hankel.Options{
		Window: max(1, min(window, r.Dx()/3, r.Dy()/3)), Threshold: threshold * prepare.Richness(scan.Coils),
		Iterations: iterations, Boundary: hankel.Padded, Accelerate: true, Lazy: true, Start: start, Observer: o,
	}
}

// searchProjections returns the number of iterations to give a solver's k-space, by the samples that it has not seen.
func (w *work) searchProjections(ctx context.Context, s *solver, t *trial, o progress.Observer) (int, error) {
	scan, onGrid := w.y.(*kspace.Scan)
	if !onGrid || w.mirrored { // the projection knows nothing of the phase that fills the far side
		return 0, nil
	}
	rest, held := holdout.Divide(scan, t.hidden)
	if held == nil {
		return 0, nil
	}
	set := projection(rest, w.stage.KSpace(s.images()), mostProjections, o.As("projection search"))
	set.Watch = held
	r, err := hankel.Project(ctx, rest, set)
	if err != nil {
		return 0, err
	}
	// The missing samples lie farther from measured ones than the held ones do, and gain more and for longer.
	const harmless, longer = 1.05, 1.5
	if holdout.Miss(r.KSpace, held) > harmless*holdout.Miss(set.Start, held) {
		return 0, nil
	}
	return min(mostProjections, int(float64(r.Iterations)*math.Max(longer, t.lateness()))), nil
}

// project returns a solver's k-space, in the data's own coils, after some iterations of the projection.
func (w *work) project(ctx context.Context, s *solver, iterations int, o progress.Observer) (*kspace.Scan, error) {
	if iterations == 0 {
		return w.kspace(s), nil
	}
	scan := w.y.(*kspace.Scan)
	r, err := hankel.Project(ctx, scan, projection(scan, w.stage.KSpace(s.images()), iterations, w.inOwnCoils(o)))
	if err != nil {
		return nil, err
	}
	return w.finish(r.KSpace), nil
}

// inOwnCoils passes a projection's events on, with their k-space as the result will have it.
func (w *work) inOwnCoils(o progress.Observer) progress.Observer {
	return func(e progress.Event) {
		whitened := e.KSpace
		e.KSpace = func() *kspace.Scan { return w.finish(whitened()) }
		o.Report(e)
	}
}
