package readouts

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// Multiband describes slices that were excited together, so that each line holds their sum.
type Multiband struct {
	// Factor is their number, and Spacing their distance in millimetres, or zero if that is unknown.
	Factor  int
	Spacing float64
	// Step is by how much their phases draw apart from one line to the next, in the header's own unit.
	Step float64
}

// partBands gives each of the slices that were excited together an image of its own: the lines of
// their sum, with its own reference lines and place.
func (s *sorter) partBands() error {
	if s.Multiband.Factor < 2 {
		return nil
	}
	order, planes := s.referenceSlices()
	groups := len(order) / s.Multiband.Factor
	if groups == 0 || len(order)%s.Multiband.Factor != 0 {
		return ndfile.Unsupported("is a multiband scan of %d slices at once, and has reference lines for %d; "+
			"nothing else can part them, so export the scan with the single-band reference of every slice",
			s.Multiband.Factor, len(order))
	}
	s.together = map[int][]int{}
	sums := map[Counters]*image{}
	for key, im := range s.images {
		if im.imaging == nil {
			continue
		}
		bands, err := s.bandsOf(key.Slice, im.plane, order, planes)
		if err != nil {
			return err
		}
		for _, key.Slice = range bands {
			if sums[key] != nil {
				return ndfile.Malformed("is a multiband scan, " +
					"but has lines of their own for slices that it excites together")
			}
			sums[key], s.together[key.Slice] = &image{imaging: im.imaging, plane: planes[key.Slice]}, bands
		}
	}
	for key, im := range sums {
		im.reference = cmp.Or(s.images[key], im).reference
		s.images[key] = im
	}
	return nil
}

// referenceSlices lists the slices that have reference lines, by their positions along the first one's normal.
func (s *sorter) referenceSlices() (order []int, planes map[int]Plane) {
	planes = map[int]Plane{}
	for _, key := range s.sortedKeys(same) {
		if lines := s.images[key].reference; lines != nil {
			planes[key.Slice] = s.Lines[lines[0]].Plane
		}
	}
	if order = slices.Sorted(maps.Keys(planes)); order != nil {
		normal := planes[order[0]].Normal
		slices.SortStableFunc(order, func(a, b int) int {
			return cmp.Compare(dot(planes[a].Position, normal), dot(planes[b].Position, normal))
		})
	}
	return order, planes
}

// bandsOf returns the slices whose sum has some counter and plane. They lie evenly over the stack.
func (s *sorter) bandsOf(counter int, plane Plane, order []int, planes map[int]Plane) (bands []int, err error) {
	const tolerance = 0.5 // millimetres
	at := slices.Index(order, counter)
	if at < 0 || !plane.near(planes[counter]) {
		if placed := slices.IndexFunc(order, func(slice int) bool { return plane.near(planes[slice]) }); placed >= 0 {
			at = placed
		}
	}
	if at < 0 {
		return nil, ndfile.Unsupported("is a multiband scan, and has no reference lines for its slice %d; "+
			"export it with the single-band reference of every slice", counter)
	}
	groups := len(order) / s.Multiband.Factor
	for n := at % groups; n < len(order); n += groups {
		bands = append(bands, order[n])
	}
	first, second := planes[bands[0]], planes[bands[1]]
	apart := float64(dot(second.Position, first.Normal) - dot(first.Position, first.Normal))
	if apart != 0 && s.Multiband.Spacing != 0 && math.Abs(apart-math.Abs(s.Multiband.Spacing)) > tolerance {
		return nil, ndfile.Unsupported("is a multiband scan of slices %.3g mm apart, and its reference lines "+
			"make groups that lie %.3g mm apart; export it with the single-band reference of every slice",
			s.Multiband.Spacing, apart)
	}
	return bands, nil
}

// listBands gives each image, of some in their order, the numbers of those that share its lines.
func (s *sorter) listBands(keys []Counters) {
	if s.together == nil {
		return
	}
	numbers := map[Counters]int{}
	for n, key := range keys {
		numbers[key] = n
	}
	for _, key := range keys {
		var images []int
		for _, key.Slice = range s.together[key.Slice] {
			images = append(images, numbers[key])
		}
		s.Bands = append(s.Bands, images)
	}
}
