package pipeline

import (
	"errors"

	"example.com/kgr/internal/memory"
	"example.com/kgr/internal/slab"
)

// cutSlabs divides the picked planes of each 3-D scan into slabs.
func (v *volume) cutSlabs() error {
	depth := v.file.Depth()
	if depth == 0 {
		if v.file.Slices < 2 || len(v.file.Series()[0]) > 1 {
			return errors.New("is not a 3-D scan; name its readout with --axes, as in coil,readout,ky,kx, " +
				"or leave out --volume")
		}
		depth = v.file.Slices
		v.report.Notes = append(v.report.Notes,
			"the file has no readout axis, so its slices are taken for the planes of one volume")
	}
	scanOf := func(i int) int { return v.picked[i] / depth }
	v.depth = len(v.picked) / (1 + scanOf(len(v.picked)-1) - scanOf(0))
	for first := 0; first < len(v.picked); first += v.depth {
		last := first + v.depth - 1
		if v.depth == 0 || last >= len(v.picked) || scanOf(last) != scanOf(first) ||
			v.picked[last]-v.picked[first] != last-first {
			return errors.New("--volume needs slices that follow each other; give --slices one range, such as 10-40")
		}
		for _, s := range slab.Of(v.depth) {
			moved := slab.Slab{From: first + s.From, First: first + s.First, End: first + s.End, To: first + s.To}
			v.slabs = append(v.slabs, moved)
		}
	}
	if v.Method.RunVolume == nil {
		v.report.Notes = append(v.report.Notes,
			v.Method.Name+" solves each plane alone; kgr-joint solves them together")
	}
	return memory.Check("a slab", v.need(), "use a larger machine, or leave out --volume")
}
