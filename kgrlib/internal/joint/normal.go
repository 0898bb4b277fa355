package joint

import (
	"slices"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// apply is the normal operator, SᴴAᴴA·S + GᴴwG. The FFTs are long jobs, so the
// prior's layers of windows fill the time beside them.
func (s *solver) apply(dst, src []vec.Complex) {
	par.For(len(dst), func(_, set int) { dst[set].Clear() })
	s.beside(dst, src, 0, len(dst), func(worker, set int) { s.plans[worker].Restore(fft.Into(s.pixels[set]), src[set]) })
	s.beside(dst, src, 1, len(s.sums), func(worker, group int) {
		for c := group * groupSize; c < min(len(s.coils), (group+1)*groupSize); c++ {
			s.normal(worker, s.sinks[c], s.sources[c])
		}
		s.merge(group)
	})
	// Writing to memory that another core has only read costs three times as much as
	// taking it from a writer. So the sets swap scratch, and the sums are added in place.
	slices.Reverse(s.pixels)
	s.beside(dst, src, 2, len(dst), func(worker, set int) {
		s.plans[worker].Spectrum(s.pixels[set], func(strip vec.Complex, lo int) vec.Complex { return s.total(set, lo, lo+len(strip.Re)) })
	})
	for layer := 3; layer < len(s.prior.layers); layer++ {
		s.beside(dst, src, layer, 0, nil)
	}
	par.Blocks(len(dst)*s.Len(), s.StripLen(), func(_, lo, _ int) {
		set, lo := lo/s.Len(), lo%s.Len()
		out := dst[set].Slice(lo, lo+s.StripLen())
		out.Combine(1, out, 1/float32(s.Len()), s.pixels[set].From(lo))
	})
}

// merge adds an odd group's sums to its even neighbour's, once both are done.
// One core has usually made both, so half as much then travels to the others.
func (s *solver) merge(group int) {
	if group|1 < len(s.sums) && s.finished[group/2].Add(1)%2 == 0 {
		for set, sum := range s.sums[group&^1] {
			if odd := s.sums[group|1][set]; set == 0 {
				sum.Combine(1, sum, 1, odd)
			} else {
				s.eachFolded(0, s.Len(), func(lo, hi int) { sum.Slice(lo, hi).Combine(1, sum.From(lo), 1, odd.From(lo)) })
			}
		}
	}
}

// total adds up a range of the merged sums, in those of the group that is farthest from the set's core.
func (s *solver) total(set, lo, hi int) vec.Complex {
	far := (1 - set) * ((len(s.sums) - 1) &^ 1)
	sum := s.sums[far][set].Slice(lo, hi)
	for group := 0; group < len(s.sums); group += 2 {
		if group != far {
			sum.Combine(1, sum, 1, s.sums[group][set].From(lo))
		}
	}
	return sum
}

// beside runs n long jobs, and adds one layer of the prior to dst. Each set's pairs lie at one end of the list.
func (s *solver) beside(dst, src []vec.Complex, layer, n int, long func(worker, i int)) {
	pairs := s.prior.layers[layer]
	par.Beside(n, long, len(dst)*len(pairs), func(worker, i int) {
		set := i / len(pairs)
		s.prior.penalise(worker, dst[set], src[set], set, pairs[min(i, 2*len(pairs)-1-i)])
	})
}
