// Package spokes finds the spokes of a radial scan, and what they tell before any reconstruction:
// the gradients' delays, and how far the object reaches.
//
// Each spoke is paired with the next one at a wide angle. A correction is made if it takes a fifth off the pairs'
// difference, and leaves under a fifth of their energy. Slices of one orientation share one estimate for each echo.
package spokes

import (
	"math"
	"slices"

	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/spatial/r2"
)

// Spoke is a straight run of points through the k-space centre, or past it. Positions are
// in cycles a pixel from that centre, so that angles are true on a grid of any shape.
type Spoke struct {
	samples *kspace.Samples
	// The spoke is the points from first to before end, and centre is the one nearest to the k-space centre.
	first, centre, end int
	// step leads from that point to the next.
	step r2.Vec
}

func position(s *kspace.Samples, i int) r2.Vec {
	p := s.Points[i]
	return r2.Vec{
		X: (p.X - float64(s.Width/2)) / float64(s.Width),
		Y: (p.Y - float64(s.Height/2)) / float64(s.Height),
	}
}

func stepAt(s *kspace.Samples, i int) r2.Vec { return r2.Sub(position(s, i+1), position(s, i)) }

// side is that of a square grid with the samples' area.
func side(s *kspace.Samples) float64 { return math.Sqrt(float64(s.Height * s.Width)) }

// Of returns the spokes of some samples, which follow one another. It is nil unless all points lie on spokes.
func Of(s *kspace.Samples) (all []Spoke) {
	const shortest, nearCentre = 8, 4 // points, and steps of the grid
	for first := 0; first < len(s.Points); {
		spoke := Spoke{samples: s, first: first, centre: first, end: straightEnd(s, first)}
		if spoke.end-first < shortest {
			return nil
		}
		for i := first; i < spoke.end-1; i++ {
			if r2.Norm2(position(s, i)) < r2.Norm2(position(s, spoke.centre)) {
				spoke.centre = i
			}
		}
		if spoke.step = stepAt(s, spoke.centre); spoke.step == (r2.Vec{}) { // as where a ramp starts
			spoke.step = stepAt(s, spoke.end-2)
		}
		if !(math.Abs(r2.Cross(spoke.middle(), spoke.direction()))*side(s) < nearCentre) {
			return nil
		}
		all, first = append(all, spoke), spoke.end
	}
	return all
}

// straightEnd returns the end of the points that go on from the first in one direction.
func straightEnd(s *kspace.Samples, first int) int {
	const straight = 0.99 // as the cosine of a turn
	end := first + 1
	for ; end < len(s.Points); end++ {
		soFar, next := r2.Sub(position(s, end-1), position(s, first)), stepAt(s, end-1)
		if r2.Dot(soFar, next) < straight*r2.Norm(soFar)*r2.Norm(next) {
			break
		}
	}
	return end
}

func (s Spoke) middle() r2.Vec    { return position(s.samples, s.centre) }
func (s Spoke) direction() r2.Vec { return r2.Unit(s.step) }

// Spacing is the distance between the spoke's central points, in steps of the grid.
func (s Spoke) Spacing() float64 {
	return math.Hypot(s.step.X*float64(s.samples.Width), s.step.Y*float64(s.samples.Height))
}

// evenReach counts the points that lie evenly on both sides of the centre.
func (s Spoke) evenReach() (reach int) {
	const tolerance = 0.05 // of a step
	inPlace := func(n int) bool {
		want := r2.Add(s.middle(), r2.Scale(float64(n), s.step))
		return r2.Norm(r2.Sub(position(s.samples, s.centre+n), want)) < tolerance*r2.Norm(s.step)
	}
	for reach < min(s.centre-s.first, s.end-1-s.centre) && inPlace(reach+1) && inPlace(-reach-1) {
		reach++
	}
	return reach
}

// WidestGap is the largest angle between neighbouring spokes, in radians.
func WidestGap(all []Spoke) float64 {
	var angles []float64
	for _, s := range all {
		angles = append(angles, math.Mod(math.Atan2(s.step.Y, s.step.X)+2*math.Pi, math.Pi))
	}
	slices.Sort(angles)
	widest := angles[0] + math.Pi - angles[len(angles)-1]
	for i := 1; i < len(angles); i++ {
		widest = max(widest, angles[i]-angles[i-1])
	}
	return widest
}
