package joint

import (
	"cmp"
	"math"
	"slices"

	"example.com/kgr/kgrlib/internal/holdout"
	"example.com/kgr/kgrlib/internal/prepare"
	"example.com/kgr/kgrlib/kspace"
	"gonum.org/v1/gonum/floats"
)

// trial divides a stack's samples into those that a solver sees and those that judge it.
type trial struct {
	stack *stack
	// held and kept have each frame's places among one coil's values of y. The kept go from the centre outwards.
	held, kept [][]int
	// energy is that of the held samples.
	energy float64
}

// hide marks the samples that each frame holds out. Frames with the same positions must hide the
// same samples: else each would fill the others' hidden ones, as it cannot fill their gaps.
func (s *stack) hide() {
	// The strongest of those chooses, since a plane of noise does not know its centre.
	frames := slices.SortedStableFunc(slices.Values(s.frames), func(a, b *frame) int {
		return cmp.Compare(b.norm, a.norm)
	})
	for t, f := range frames {
		if first := slices.IndexFunc(frames, func(g *frame) bool { return samePositions(f.y, g.y) }); first < t {
			f.hidden = frames[first].hidden
			continue
		}
		f.hidden = holdout.LikeGaps(f.data, settings.heldShare, s.Seed+uint64(t))
	}
}

func samePositions(a, b kspace.Measurement) bool {
	if scan, onGrid := a.(*kspace.Scan); onGrid {
		return slices.Equal(scan.Mask.On, b.(*kspace.Scan).Mask.On)
	}
	return slices.Equal(a.(*kspace.Samples).Points, b.(*kspace.Samples).Points)
}

// newTrial returns nil if no frame hides any samples.
func (s *stack) newTrial() *trial {
	t := &trial{stack: s, held: make([][]int, len(s.frames)), kept: make([][]int, len(s.frames))}
	for i, f := range s.frames {
		if f.hidden == nil {
			continue
		}
		hidden := s.placeMarks(f.hidden)
		for _, at := range outwards(f.y) {
			if hidden[at] {
				t.held[i] = append(t.held[i], at)
			} else {
				t.kept[i] = append(t.kept[i], at)
			}
		}
		t.energy += floats.Sum(pick(prepare.Planes(f.y).Power(), t.held[i]))
	}
	if t.energy == 0 {
		return nil
	}
	return t
}

// outwards lists the places of a measurement's samples, among one coil's values, from the centre outwards.
func outwards(y kspace.Measurement) (places []int) {
	var radius []float64
	switch y := y.(type) {
	case *kspace.Scan:
		bands := y.Bands(nil)
		radius = make([]float64, len(y.Mask.On))
		for i, on := range y.Mask.On {
			if on {
				places, radius[i] = append(places, i), bands.Radius(float64(i/y.Width), float64(i%y.Width))
			}
		}
	case *kspace.Samples:
		for i, p := range y.Points {
			places = append(places, i)
			radius = append(radius, math.Hypot(p.Y-float64(y.Height/2), p.X-float64(y.Width/2)))
		}
	}
	slices.SortFunc(places, func(a, b int) int { return cmp.Or(cmp.Compare(radius[a], radius[b]), a-b) })
	return places
}

// residual returns what an image leaves of the samples of frame i.
func (s *stack) residual(x *kspace.ComplexImage, i int) kspace.Measurement {
	f := s.frames[i]
	residual := f.sense().Forward(s.imageOf(x, i))
	values := residual.Values()
	for j, z := range f.y.Values() {
		values[j] = z - values[j]
	}
	return residual
}

// verdict is how well an image fits a trial's samples. Its squared errors are for one coil.
type verdict struct {
	// held has the squared error of each held sample.
	held []float64
	// inner and outer are the medians of the innermost of the kept samples, and of the outermost.
	inner, outer float64
}

// typical gives faint samples more say than the mean does, which stalls on a few strong ones in wide gaps.
func (v verdict) typical() float64 {
	roots := 0.0
	for _, e := range v.held {
		roots += math.Sqrt(math.Sqrt(e))
	}
	return math.Pow(roots/float64(len(v.held)), 4)
}

func (t *trial) judge(x *kspace.ComplexImage) (v verdict) {
	var inner, outer []float64
	for i, kept := range t.kept {
		if kept == nil {
			continue
		}
		residual := prepare.Planes(t.stack.residual(x, i))
		squared := residual.Power()
		floats.Scale(1/float64(residual.Coils), squared)
		v.held = append(v.held, pick(squared, t.held[i])...)
		share := func(part float64) int { return int(math.Ceil(part * float64(len(kept)))) }
		inner = append(inner, pick(squared, kept[:share(settings.inner)])...)
		outer = append(outer, pick(squared, kept[len(kept)-share(settings.outer):])...)
	}
	v.inner, v.outer = median(inner), median(outer)
	return v
}

// misses returns an image's errors at the hidden samples of frame i, in the data's own coils.
func (t *trial) misses(x *kspace.ComplexImage, i int) (misses []complex64) {
	s := t.stack
	hidden := s.frames[i].hidden
	if hidden == nil {
		return nil
	}
	for at, z := range prepare.Mix(s.unplace(s.residual(x, i)), s.unwhiten).Values() {
		if hidden[at%len(hidden)] {
			misses = append(misses, z)
		}
	}
	return misses
}

func pick(values []float64, some []int) []float64 {
	picked := make([]float64, len(some))
	for i, at := range some {
		picked[i] = values[at]
	}
	return picked
}

// median sorts its values.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
