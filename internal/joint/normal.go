package joint

import (
	"slices"

	"example.com/kgr/internal/backends/fft"
	"example.com/kgr/internal/backends/par"
	"example.com/kgr/internal/backends/vec"
)

// apply is the normal operator, SᴴAᴴA·S + GᴴwG. The FFTs are long jobs, so the
// prior's even and odd rows of windows fill the time beside them.
func (s *solver) apply(dst, src []vec.Complex) {
	restore := func(worker, set int) { s.plans[worker].Restore(fft.Into(s.pixels[set]), src[set]) }
	groups := func(worker, group int) {
		for c := group * groupSize; c < min(len(s.coils), (group+1)*groupSize); c++ {
			s.normal(worker, s.sinks[c], s.sources[c])
		}
		s.merge(group)
	}
	if len(dst) == 1 { // a lone FFT needs company more than the coils do
		dst[0].Clear()
		s.beside(dst, src, 0, 1, restore)
		par.For(len(s.sums), groups)
	} else {
		par.For(len(dst), func(worker, set int) {
			restore(worker, set)
			dst[set].Clear()
		})
		s.beside(dst, src, 0, len(s.sums), groups)
	}
	// Writing to memory that another core has only read costs three times as much as
	// taking it from a writer. So the sets swap scratch, and the sums are added in place.
	slices.Reverse(s.pixels)
	s.beside(dst, src, 1, len(dst), func(worker, set int) {
		s.plans[worker].Spectrum(s.pixels[set], func(strip vec.Complex, lo int) vec.Complex { return s.total(set, lo, lo+len(strip.Re)) })
	})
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

// beside runs n long jobs, and adds the prior's rows of one parity to dst. Each
// set's rows lie at one end of the list, so that the half-length first and last rows come last.
func (s *solver) beside(dst, src []vec.Complex, parity, n int, long func(worker, i int)) {
	rows := (len(s.prior.rows) - parity) / 2
	par.Beside(n, long, len(dst)*rows, func(worker, i int) {
		set, row := i/rows, min(i, 2*rows-1-i)
		if parity == 0 {
			row = rows - 1 - row
		}
		s.prior.penalise(worker, dst[set], src[set], set, 2*row+parity)
	})
}
