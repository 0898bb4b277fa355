package spokes

import (
	"cmp"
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

// Clear says that the delays explain enough of the difference, and leave little enough, to be more than noise.
func (e Estimate) Clear() bool {
	const left, agreeing, rounding = 0.8, 0.2, 1e-6
	return e.After < min(left*e.Before, agreeing) && e.Before > rounding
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
	few := all.spread(most / 8)
	starts := few.roughDelays()
	for i, start := range starts {
		starts[i] = few.refine(start)
	}
	byMismatch := func(a, b Delays) int { return cmp.Compare(all.mismatch(a), all.mismatch(b)) }
	best := all.refine(slices.MinFunc(starts, byMismatch))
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

// roughDelays returns the best few on a lattice that is finer than the peak in the k-space centre.
func (all crossings) roughDelays() []Delays {
	const step, reach, kept = 0.4, 6, 4 // in steps of the grid, and in those of the lattice
	var lattice []Delays
	mismatches := map[Delays]float64{}
	for x := -reach; x <= reach; x++ {
		for y := -reach; y <= reach; y++ {
			d := Delays{X: step * float64(x), Y: step * float64(y)}
			lattice, mismatches[d] = append(lattice, d), all.mismatch(d)
		}
	}
	slices.SortStableFunc(lattice, func(a, b Delays) int { return cmp.Compare(mismatches[a], mismatches[b]) })
	return lattice[:kept]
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
