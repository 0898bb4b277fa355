package sense

import (
	"sync/atomic"

	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// groupSize is the number of coils in one parallel job.
const groupSize = 2

// Normal is the fused form of Sᴴ·AᴴA·S. No coil's image is ever whole in
// memory: each strip is made, transformed and summed while it is in the cache.
type Normal struct {
	*Maps
	// Convolve is AᴴA.
	Convolve Convolution
	// Pixels holds an image for each set: the input, and then the output.
	Pixels []vec.Complex

	sums     [][]vec.Complex // by group of coils, then set
	finished []atomic.Uint32 // by pair of groups
	// By coil: its image S·Pixels, and the way from there to its group's sums.
	sources []fft.Source
	sinks   []fft.Sink
}

// NewNormal returns the operator for some maps.
func NewNormal(m *Maps, convolve Convolution) *Normal {
	n := &Normal{Maps: m, Convolve: convolve, Pixels: vec.MakeMany(len(m.Sets), m.Len())}
	n.finished = make([]atomic.Uint32, m.Coils()/groupSize)
	for c := range m.Coils() {
		if c%groupSize == 0 {
			n.sums = append(n.sums, vec.MakeMany(len(m.Sets), m.Len()))
		}
		n.sources = append(n.sources, func(strip vec.Complex, lo int) vec.Complex {
			m.expand(strip, n.Pixels, c, lo)
			return strip
		})
		n.sinks = append(n.sinks, func(strip vec.Complex, lo int) {
			m.collect(n.sums[c/groupSize], strip, c, lo, c%groupSize == 0)
		})
	}
	return n
}

// Apply replaces Pixels with the operator's result.
func (n *Normal) Apply() {
	par.For(len(n.sums), n.sumGroup)
	n.eachStrip(func(lo, hi int) {
		for set, image := range n.Pixels {
			image.From(lo).Copy(n.total(set, lo, hi))
		}
	})
}

// sumGroup takes Pixels through one group of coils, into that group's sums.
func (n *Normal) sumGroup(worker, group int) {
	for c := group * groupSize; c < min(n.Coils(), (group+1)*groupSize); c++ {
		n.Convolve(worker, n.sinks[c], n.sources[c])
	}
	n.merge(group)
}

// merge adds an odd group's sums to its even neighbour's, once both are done.
// One core has usually made both, so half as much then travels to the others.
func (n *Normal) merge(group int) {
	if group|1 >= len(n.sums) || n.finished[group/2].Add(1)%2 != 0 {
		return
	}
	even, odd := n.sums[group&^1], n.sums[group|1]
	even[0].Combine(1, even[0], 1, odd[0])
	n.eachFolded(0, n.Len(), func(lo, hi int) {
		even[1].Slice(lo, hi).Combine(1, even[1].From(lo), 1, odd[1].From(lo))
	})
}

// total adds up a range of the merged sums, in those of the group that is farthest from the set's core.
func (n *Normal) total(set, lo, hi int) vec.Complex {
	far := (1 - set) * ((len(n.sums) - 1) &^ 1)
	sum := n.sums[far][set].Slice(lo, hi)
	for group := 0; group < len(n.sums); group += 2 {
		if group != far {
			sum.Combine(1, sum, 1, n.sums[group][set].From(lo))
		}
	}
	return sum
}
