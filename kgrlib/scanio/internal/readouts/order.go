package readouts

import (
	"cmp"
	"maps"
	"slices"

	"example.com/kgr/kgrlib/kspace"
)

func (s *sorter) sortedKeys(slice func(counter int) int) []Counters {
	rank := func(c Counters) []int {
		return append(c.Free[:], c.repeat, c.average, c.Set, c.Repetition, c.Phase, c.Contrast, slice(c.Slice))
	}
	return slices.SortedFunc(maps.Keys(s.images), func(a, b Counters) int { return slices.Compare(rank(a), rank(b)) })
}

func same(counter int) int { return counter }

// sliceOrder lists the slice counters in the order of their positions,
// if the slices are parallel and the counters jump about.
func (s *sorter) sliceOrder() []int {
	planes := map[int]Plane{}
	for _, key := range s.sortedKeys(same) {
		if _, seen := planes[key.Slice]; !seen && s.images[key].imaging != nil {
			planes[key.Slice] = s.images[key].plane
		}
	}
	order := slices.Sorted(maps.Keys(planes))
	normal := planes[order[0]].Normal
	along := func(v [3]float32) float32 { return dot(v, normal) }
	byDepth := func(a, b int) int { return cmp.Compare(along(planes[a].Position), along(planes[b].Position)) }
	const parallel = 0.999
	if slices.ContainsFunc(order, func(slice int) bool { return !(along(planes[slice].Normal) > parallel) }) ||
		slices.IsSortedFunc(order, byDepth) || slices.IsSortedFunc(order, func(a, b int) int { return byDepth(b, a) }) {
		return order
	}
	s.Decide("slices", "header",
		"the slices were numbered in the order of their excitation, and have been sorted by position")
	slices.SortStableFunc(order, byDepth)
	return order
}

func dot(a, b [3]float32) float32 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// number gives each image its slice and frame, and returns them in that order.
func (s *sorter) number() (keys []Counters) {
	numbers := map[int]int{}
	for i, counter := range s.sliceOrder() {
		numbers[counter] = i
	}
	frames := map[Counters]int{}
	for _, key := range s.sortedKeys(func(counter int) int { return numbers[counter] }) {
		im, frame := s.images[key], key
		if im.imaging == nil {
			continue
		}
		frame.Slice = 0
		if _, seen := frames[frame]; !seen {
			frames[frame] = len(frames)
		}
		s.Places = append(s.Places, kspace.Index{Slice: numbers[key.Slice], Frame: frames[frame]})
		s.Kinds = append(s.Kinds, Counters{Set: key.Set, Contrast: key.Contrast, Free: key.Free})
		s.Planes, keys = append(s.Planes, im.plane), append(keys, key)
	}
	return keys
}
