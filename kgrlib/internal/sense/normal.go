package sense

import (
	"example.com/kgr/internal/fft"
	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// A parallel job takes one frame through a group of coils. No more than
// mostJobs make a batch, and a group has at least two coils.
const mostJobs, leastGroup = 16, 2

// Normal is the fused form of Sᴴ·AᴴA·S over a stack of frames. No coil's image is ever
// whole in memory: each strip is made, transformed and summed while it is in the cache.
// It is not safe for concurrent use.
type Normal struct {
	*Form
	grid          fft.Grid
	convolve      []Convolution // by frame
	batch, groups int
	// sums holds the result of each job of a batch, by set. Without a basis, a frame's first group needs none.
	sums [][]vec.Complex
	// mixed holds the frames of a batch, if a basis makes them.
	mixed [][]vec.Complex
}

// NewNormal returns the operator of a form that encodes.
func NewNormal(f *Form) *Normal {
	n := &Normal{Form: f, grid: f.Frames[0].Maps.Grid, batch: min(len(f.Frames), mostJobs)}
	n.groups = min((f.Frames[0].Maps.Coils()+leastGroup-1)/leastGroup, mostJobs/n.batch)
	for _, frame := range f.Frames {
		n.convolve = append(n.convolve, frame.Convolution())
	}
	n.sums = make([][]vec.Complex, n.batch*n.groups)
	for job := range n.sums {
		if f.Basis != nil || job%n.groups > 0 {
			n.sums[job] = vec.MakeMany(f.Sets, n.grid.Len())
		}
	}
	for i := 0; f.Basis != nil && i < n.batch; i++ {
		n.mixed = append(n.mixed, vec.MakeMany(f.Sets, n.grid.Len()))
	}
	return n
}

// Apply sets dst to the operator's result. It has loop run its long jobs.
func (n *Normal) Apply(dst, src []vec.Complex, loop func(n int, job func(worker, i int))) {
	for first := 0; first < len(n.Frames); first += n.batch {
		count := min(n.batch, len(n.Frames)-first)
		if n.Basis != nil {
			n.eachStrip(func(set, lo, hi int) { n.mix(src, n.Basis[first:][:count], set, lo, hi) })
		}
		loop(count*n.groups, func(_, job int) {
			slot := job / n.groups
			var frame []vec.Complex
			if n.Basis != nil {
				frame = n.mixed[slot]
			} else if frame = src[(first+slot)*n.Sets:]; job%n.groups == 0 {
				n.sums[job] = dst[(first+slot)*n.Sets:][:n.Sets]
			}
			n.sumGroup(n.sums[job], frame, first+slot, job%n.groups)
		})
		n.eachStrip(func(set, lo, hi int) {
			n.addGroups(count, set, lo, hi)
			if n.Basis != nil {
				n.unmix(dst, first, count, set, lo, hi)
			}
		})
	}
}

func (n *Normal) eachStrip(body func(set, lo, hi int)) {
	par.Blocks(n.grid.Len(), n.grid.StripLen(), func(_, lo, hi int) {
		for set := range n.Sets {
			body(set, lo, hi)
		}
	})
}

// sumGroup takes the image of frame t through one group of coils, into some sums.
func (n *Normal) sumGroup(sums, image []vec.Complex, t, group int) {
	m := n.Frames[t].Maps
	for _, second := range sums[1:] {
		second.Clear()
	}
	from, to := group*m.Coils()/n.groups, (group+1)*m.Coils()/n.groups
	for c := from; c < to; c++ {
		source := func(strip vec.Complex, lo int) vec.Complex {
			m.expand(strip, image, c, lo)
			return strip
		}
		n.convolve[t](func(strip vec.Complex, lo int) { m.collect(sums, strip, c, lo, c == from) }, source)
	}
}

// addGroups adds a range of each frame's sums to those of its first group.
func (n *Normal) addGroups(frames, set, lo, hi int) {
	for job := range frames * n.groups {
		if group := job % n.groups; group > 0 {
			sum := n.sums[job-group][set].Slice(lo, hi)
			sum.Combine(1, sum, 1, n.sums[job][set].From(lo))
		}
	}
}

// mix makes a range of a batch's frames from the components.
func (n *Normal) mix(components []vec.Complex, rows [][]complex64, set, lo, hi int) {
	for slot, row := range rows {
		frame := n.mixed[slot][set].Slice(lo, hi)
		frame.Clear()
		for k, z := range row {
			frame.AddScaled(z, components[k*n.Sets+set].From(lo))
		}
	}
}

// unmix is the adjoint of mix. The first batch starts the components, and the others add to them.
func (n *Normal) unmix(components []vec.Complex, first, count, set, lo, hi int) {
	for k := range n.Basis[0] {
		component := components[k*n.Sets+set].Slice(lo, hi)
		if first == 0 {
			component.Clear()
		}
		for slot, row := range n.Basis[first:][:count] {
			component.AddScaled(complex(real(row[k]), -imag(row[k])), n.sums[slot*n.groups][set].From(lo))
		}
	}
}
