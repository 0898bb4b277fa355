package kspace

import (
	"fmt"
	"math"
	"sort"
)

// Bands cuts k-space into rings around the k-space centre.
type Bands struct {
	// Edges are the rising radii between the bands; see Radius.
	Edges []float64
	// Y and X locate the k-space centre; HalfHeight and HalfWidth reach from there to
	// the far edge of the acquired region.
	Y, X, HalfHeight, HalfWidth float64
}

// Bands returns the scan's bands. With nil edges they are the paper's four:
// central, low, mid and high. An empty, non-nil slice gives one band.
func (s *Scan) Bands(edges []float64) Bands {
	if edges == nil {
		edges = []float64{0.03, 0.12, 0.3}
	}
	centre, r := s.Centre(), s.Acquired()
	return Bands{
		Edges: edges, Y: float64(centre.Y), X: float64(centre.X),
		HalfHeight: float64(max(centre.Y-r.Min.Y, r.Max.Y-centre.Y)), HalfWidth: float64(max(centre.X-r.Min.X, r.Max.X-centre.X)),
	}
}

// Len is the number of bands.
func (b Bands) Len() int { return len(b.Edges) + 1 }

// Radius is the distance from the k-space centre, with each axis scaled so that its edge is at 1.
func (b Bands) Radius(y, x float64) float64 {
	dy, dx := (y-b.Y)/b.HalfHeight, (x-b.X)/b.HalfWidth
	return math.Sqrt(dy*dy + dx*dx)
}

// Of returns the band of a position. The corners belong to the last one.
func (b Bands) Of(y, x float64) int {
	r := b.Radius(y, x)
	return sort.Search(len(b.Edges), func(i int) bool { return r < b.Edges[i] })
}

// Name labels band i.
func (b Bands) Name(i int) string {
	if names := []string{"central", "low", "mid", "high"}; b.Len() == len(names) {
		return names[i]
	}
	return fmt.Sprint("band ", i+1)
}
