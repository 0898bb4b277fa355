package field

import (
	"fmt"

	"example.com/kgr/internal/splat"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// The graph works on items: one tile of samples with itemAtoms of the atoms
// that touch it. A loop inside the graph takes a chunk of items at a time, so
// memory stays small and the number of items can change without a new
// compilation.
const (
	tileSide   = 16
	itemAtoms  = 64
	chunkItems = 4
)

// rebinEvery is the number of steps between two listings of the items.
// Supports are listed a little too wide, to allow for growth in between.
const (
	rebinEvery  = 8
	rebinMargin = 1.1
)

// The tensors that list one band's items.
const (
	listChunks = iota // how many chunks are in use
	listTiles         // [capacity, chunkItems, 1]
	listAtoms         // [capacity, chunkItems, itemAtoms, 1]; −1 pads
	listRadii         // [atoms, 1], squared
	listLen
)

// items lists which of a band's atoms touch which tile. capacity is raised,
// by a large factor, only when the items no longer fit.
func (f *Field) items(g *group, layout *splat.Layout, margin float64, capacity *int) ([]*tensors.Tensor, error) {
	lists, radii, fused := make([][]int32, layout.Tiles()), make([]float32, g.len()), g.form()
	for i := range g.len() {
		row := g.row(i)
		r := g.radius(row) * margin
		if !(r >= 0 && r < 1e6) {
			return nil, fmt.Errorf("the support of a %q atom became %g; bound its parameters, or lower Rate", g.Name, r)
		}
		e := splat.Ellipse{Y: float64(row[0]), X: float64(row[1]), YY: r * r, XX: r * r}
		if fused != nil {
			e = fused.atom(row, fused.frame(row, f.Bands.Y, f.Bands.X)).Support()
			e.YY, e.YX, e.XX = e.YY*margin*margin, e.YX*margin*margin, e.XX*margin*margin
		}
		radii[i] = float32(r * r / (margin * margin))
		footprint := layout.Footprint(e)
		for cells := footprint.Lo; cells < footprint.Hi; cells++ {
			for t, end := layout.Span(&footprint, cells); t < end; t++ {
				lists[t] = append(lists[t], int32(i))
			}
		}
	}
	var tiles, atoms []int32
	for t, list := range lists {
		atoms = append(atoms, list...)
		for len(atoms)%itemAtoms != 0 {
			atoms = append(atoms, -1)
		}
		for len(tiles)*itemAtoms < len(atoms) {
			tiles = append(tiles, int32(t))
		}
	}
	chunks := (len(tiles) + chunkItems - 1) / chunkItems
	if chunks >= *capacity {
		*capacity = 16 * (chunks + 4)
	}
	for len(tiles) < *capacity*chunkItems {
		tiles = append(tiles, 0)
	}
	for len(atoms) < len(tiles)*itemAtoms {
		atoms = append(atoms, -1)
	}
	return []*tensors.Tensor{
		listChunks: tensors.FromScalar(int32(chunks)),
		listTiles:  tensors.FromFlatDataAndDimensions(tiles, *capacity, chunkItems, 1),
		listAtoms:  tensors.FromFlatDataAndDimensions(atoms, *capacity, chunkItems, itemAtoms, 1),
		listRadii:  tensors.FromFlatDataAndDimensions(radii, g.len(), 1),
	}, nil
}
