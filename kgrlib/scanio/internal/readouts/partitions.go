package readouts

import (
	"math"
	"slices"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// Flat is the share of a trajectory's reach below which a coordinate counts as not changing.
const Flat = 1e-3

func err3D(sign string) error {
	return ndfile.Unsupported("has a truly 3-D trajectory, since %s; KGR takes slices, and stacks of stars or spirals "+
		"that are fully sampled along kz, so reconstruct this scan with another program", sign)
}

// readThird tells from some courses what the third value is. Where it is the kz of a stack, it numbers the partitions.
func (s *sorter) readThird(courses []Course, lines []int) error {
	const alike = 0.4 // as the ratio of the shortest line's reach in the plane to the longest's
	farthest := max(s.OffGrid.Reach.Y, s.OffGrid.Reach.X)
	lowest, highest, along, shortest := math.Inf(1), math.Inf(-1), 0.0, farthest
	for _, c := range courses {
		if c.Third == nil {
			return nil
		}
		lo, hi := slices.Min(c.Third), slices.Max(c.Third)
		lowest, highest, along = min(lowest, lo), max(highest, hi), max(along, hi-lo)
		shortest = min(shortest, max(Reach(c.Y), Reach(c.X)))
	}
	switch tolerance := Flat * farthest; {
	case highest-lowest <= tolerance:
		return nil
	case lowest >= 0 && shortest > alike*farthest && (along > tolerance || s.Z == 1):
		s.Decide("trajectory", "samples", "the trajectory's third value is a density weight, which KGR does not need")
		return nil
	case along > tolerance:
		return err3D("kz changes along its readouts")
	}
	return s.numberPartitions(lines, Flat*(highest-lowest)/10)
}

// numberPartitions gives some lines the partitions of their kz.
func (s *sorter) numberPartitions(lines []int, tolerance float64) error {
	const offStep, mostPartitions = 0.05, 4096
	heights := make([]float64, len(lines))
	for n, i := range lines {
		c, err := s.course(i)
		if err != nil {
			return err
		}
		if c.Third != nil {
			heights[n] = c.Third[0]
		}
	}
	levels := slices.Sorted(slices.Values(heights))
	levels = slices.CompactFunc(levels, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
	step := math.Inf(1)
	for n := 1; n < len(levels); n++ {
		step = min(step, levels[n]-levels[n-1])
	}
	centre := math.Round(-levels[0]/step + offStep) // of two that lie evenly around kz = 0, the upper
	for n, i := range lines {
		partition := (heights[n] - levels[0]) / step
		onStep := math.Abs(partition-math.Round(partition)) <= offStep
		if !(onStep && max(partition, math.Abs(centre)) < mostPartitions) {
			return err3D("its kz do not lie in even steps")
		}
		s.Lines[i].Partition = int(math.Round(partition))
	}
	if centre < 1 { // they count from the edge, so the header says where the centre is
		return nil
	}
	s.CentrePartition = int(centre)
	if s.Z == 1 {
		last := int(math.Round((levels[len(levels)-1] - levels[0]) / step))
		s.Z = max(2*s.CentrePartition, 2*(last-s.CentrePartition)+1)
	}
	return nil
}
