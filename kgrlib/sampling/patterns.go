package sampling

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"example.com/kgr/kgrlib/kspace"
)

// radius is 1 at the middle of each edge.
func radius(m *kspace.Mask, i int) float64 {
	y, x := float64(i/m.Width-m.Height/2)/float64(m.Height), float64(i%m.Width-m.Width/2)/float64(m.Width)
	return 2 * math.Sqrt(y*y+x*x)
}

// fill marks candidates in order until the mask holds target samples.
func fill(m *kspace.Mask, target int, candidates []int) {
	n := m.Count()
	for _, i := range candidates {
		if n < target && !m.On[i] {
			m.On[i] = true
			n++
		}
	}
}

// poisson throws darts whose exclusion radius grows outwards, and bisects for
// the widest spacing that still gives enough of them. With apart set no two
// samples touch, so the middle does not fill up into a calibration region.
func poisson(m *kspace.Mask, target int, apart bool, rng *rand.Rand) {
	order, need := rng.Perm(len(m.On)), target-m.Count()
	// On a grid only a few radii differ in effect; jitter keeps them from showing as rings.
	radii := make([]float64, len(m.On))
	for i := range radii {
		radii[i] = (0.35 + radius(m, i)) * (0.75 + rng.Float64()/2)
	}
	throw := func(spacing float64) (hits []int) {
		blocked := slices.Clone(m.On)
		for _, i := range order {
			if blocked[i] {
				continue
			}
			hits = append(hits, i)
			r, y0, x0 := spacing*radii[i], i/m.Width, i%m.Width
			if apart {
				r = max(r, 1)
			}
			for y := max(0, y0-int(r)); y <= min(m.Height-1, y0+int(r)); y++ {
				half := int(math.Sqrt(r*r - float64((y-y0)*(y-y0))))
				for x := max(0, x0-half); x <= min(m.Width-1, x0+half); x++ {
					blocked[y*m.Width+x] = true
				}
			}
		}
		return hits
	}
	lo, hi := 0.0, 4*math.Sqrt(float64(len(m.On))/float64(need+1))
	for range 12 {
		if mid := (lo + hi) / 2; len(throw(mid)) >= need {
			lo = mid
		} else {
			hi = mid
		}
	}
	fill(m, target, throw(lo))
	fill(m, target, order) // a tiny grid may have no room to keep them apart
}

// radial draws the fewest evenly spaced spokes that give enough samples, and
// shortens them to meet the target.
func radial(m *kspace.Mask, target int, rng *rand.Rand) {
	turn, reach := rng.Float64(), max(m.Height, m.Width)
	draw := func(spokes int) (hits []int) {
		seen := slices.Clone(m.On)
		for s := range spokes {
			dy, dx := math.Sincos(math.Pi * (float64(s) + turn) / float64(spokes))
			dy, dx = dy*float64(m.Height), dx*float64(m.Width)
			longer := max(math.Abs(dy), math.Abs(dx))
			for t := -reach / 2; t <= reach/2; t++ {
				y, x := m.Height/2+int(math.Round(float64(t)*dy/longer)), m.Width/2+int(math.Round(float64(t)*dx/longer))
				if i := y*m.Width + x; y >= 0 && y < m.Height && x >= 0 && x < m.Width && !seen[i] {
					seen[i], hits = true, append(hits, i)
				}
			}
		}
		return hits
	}
	need := target - m.Count()
	hits := draw(sort.Search(4*reach, func(n int) bool { return len(draw(n)) >= need }))
	slices.SortStableFunc(hits, func(a, b int) int { return cmp.Compare(radius(m, a), radius(m, b)) })
	fill(m, target, hits)
	fill(m, target, rng.Perm(len(m.On))) // near R = 1, spokes leave gaps in the corners
}

func markRow(m *kspace.Mask, y int) {
	for x := range m.Width {
		m.On[y*m.Width+x] = true
	}
}

// randomRows draws rows without replacement, more often near the centre.
func randomRows(m *kspace.Mask, rows int, rng *rand.Rand) {
	var free []int
	key := make([]float64, m.Height)
	for y := range m.Height {
		key[y] = rng.ExpFloat64() * (0.35 + radius(m, y*m.Width+m.Width/2))
		if !m.On[y*m.Width] {
			free = append(free, y)
		}
	}
	slices.SortStableFunc(free, func(a, b int) int { return cmp.Compare(key[a], key[b]) })
	for _, y := range free[:rows-(m.Height-len(free))] {
		markRow(m, y)
	}
}
