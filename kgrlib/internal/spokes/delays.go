package spokes

import (
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/spatial/r2"
)

// Delays move a spoke of direction u by S·u, for the symmetric matrix S with these entries, in steps of the grid.
type Delays struct{ X, Y, XY float64 }

// shift is how far the delays move a spoke.
func (d Delays) shift(s Spoke) r2.Vec {
	u, mixed := s.direction(), d.XY/side(s.samples)
	return r2.Vec{
		X: d.X/float64(s.samples.Width)*u.X + mixed*u.Y,
		Y: d.Y/float64(s.samples.Height)*u.Y + mixed*u.X,
	}
}

// Move returns the points of some samples where the delays have put them. It is nil unless they lie on spokes.
func (d Delays) Move(s *kspace.Samples) (points []kspace.Point) {
	for _, spoke := range Of(s) {
		shift, fastest := d.shift(spoke), 0.0
		for i := spoke.first; i < spoke.end-1; i++ {
			fastest = max(fastest, r2.Norm(stepAt(s, i)))
		}
		for i := spoke.first; i < spoke.end; i++ {
			speed := r2.Norm(stepAt(s, min(i, spoke.end-2))) / fastest // which is less on a gradient's ramp
			points = append(points, kspace.Point{
				Y: s.Points[i].Y + speed*shift.Y*float64(s.Height),
				X: s.Points[i].X + speed*shift.X*float64(s.Width),
			})
		}
	}
	return points
}

// Estimate is the delays under which spokes agree best where they cross.
type Estimate struct {
	Delays
	// Before and After are the shares of their energy by which the spokes differ there, without and with the delays.
	Before, After float64
}

// Clear says that the delays explain enough of the difference to be more than noise.
func (e Estimate) Clear() bool {
	const left, rounding = 0.8, 1e-6
	return e.After < left*e.Before && e.Before > rounding
}

// FindDelays estimates the delays that some images share, by the idea of RING (Rosenzweig, Holme and Uecker, 2019):
// two spokes must measure the same where they cross. It reports false if too few cross.
func FindDelays(images []*kspace.Samples) (Estimate, bool) {
	const fewest, most = 6, 256
	var all crossings
	for _, s := range images {
		all = append(all, crossingsOf(s)...)
	}
	if len(all) < fewest {
		return Estimate{}, false
	}
	all = all.spread(most)
	best := all.refine(all.spread(most / 8).roughDelays())
	return Estimate{best, all.mismatch(Delays{}), all.mismatch(best)}, true
}

// spread returns up to some of the crossings, from all over.
func (all crossings) spread(most int) crossings {
	some := make(crossings, min(most, len(all)))
	for i := range some {
		some[i] = all[i*len(all)/len(some)]
	}
	return some
}

// roughDelays tries a lattice that is finer than the peak in the k-space centre.
func (all crossings) roughDelays() (best Delays) {
	const step, reach = 0.5, 2.5 // in steps of the grid
	least := all.mismatch(best)
	for x := -reach; x <= reach; x += step {
		for y := -reach; y <= reach; y += step {
			if own := all.mismatch(Delays{X: x, Y: y}); own < least {
				best, least = Delays{X: x, Y: y}, own
			}
		}
	}
	return best
}

// refine goes downhill from some delays.
func (all crossings) refine(start Delays) Delays {
	const firstMove, evaluations = 0.2, 150
	problem := optimize.Problem{Func: func(s []float64) float64 { return all.mismatch(Delays{s[0], s[1], s[2]}) }}
	found, err := optimize.Minimize(problem, []float64{start.X, start.Y, start.XY},
		&optimize.Settings{FuncEvaluations: evaluations}, &optimize.NelderMead{SimplexSize: firstMove})
	if err != nil || slices.ContainsFunc(found.X, math.IsNaN) {
		return start
	}
	return Delays{found.X[0], found.X[1], found.X[2]}
}
