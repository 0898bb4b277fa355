package field

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/kgr/internal/par"
	"example.com/kgr/internal/splat"
)

// The graph works on items: one tile of samples with itemAtoms of the atoms
// that touch it. A loop inside the graph takes a chunk of items at a time, so
// memory stays bounded and the number of items can change without a new
// compilation. See room for the chunks' sizes.
const (
	tileSide  = 16
	itemAtoms = 64
)

// Supports are listed wider by rebinMargin, to allow for growth. Every rebinEvery steps the geometry
// is read back, and the items are listed again if more than rebinShare of the atoms have used that up.
const (
	rebinEvery  = 8
	rebinMargin = 1.1
	rebinShare  = 0.05
)

// listing says which of a band's atoms touch which tile.
type listing struct {
	tiles, atoms     []int32   // by item: its tile, and itemAtoms atoms, padded with −1
	radii            []float32 // by atom, squared
	perTile, perAtom int       // the most items of one tile, and of one atom
}

// span is a run of tiles that an atom touches.
type span struct{ atom, lo, hi int32 }

// spans finds where the atoms from lo up to hi lie, and writes their radii.
func (f *Field) spans(g *group, layout *splat.Layout, margin float64, lo, hi int, l *listing) (all []span, perAtom int, err error) {
	const typical, farthest = 4, 1e6
	all, fused := make([]span, 0, typical*(hi-lo)), g.form()
	for i := lo; i < hi; i++ {
		var e splat.Ellipse
		var r float64
		if row := g.row(i); fused != nil {
			e = fused.atom(row, fused.frame(row, f.Bands.Y, f.Bands.X)).Support()
			r = math.Sqrt(max(e.YY, e.XX))
		} else {
			r = g.radius(row)
			e = splat.Ellipse{Y: float64(row[0]), X: float64(row[1]), YY: r * r, XX: r * r}
		}
		if !(r >= 0 && r < farthest) {
			return nil, 0, fmt.Errorf("the support of a %q atom became %g; bound its parameters, or lower Rate", g.Name, r)
		}
		l.radii[i] = float32(r * r)
		e.YY, e.YX, e.XX = e.YY*margin*margin, e.YX*margin*margin, e.XX*margin*margin
		footprint, touched := layout.Footprint(e), 0
		for cells := footprint.Lo; cells < footprint.Hi; cells++ {
			first, end := layout.Span(&footprint, cells)
			all, touched = append(all, span{int32(i), first, end}), touched+int(end-first)
		}
		perAtom = max(perAtom, touched)
	}
	return all, perAtom, nil
}

// items runs on all cores where it can, since a GPU waits for it.
func (f *Field) items(g *group, layout *splat.Layout, margin float64) (listing, error) {
	block := 512
	if g.form() == nil { // a user's Support need not be safe to share
		block = max(1, g.len())
	}
	l, blocks := listing{radii: make([]float32, g.len())}, ceil(g.len(), block)
	spans, perAtom, errs := make([][]span, blocks), make([]int, blocks+1), make([]error, blocks)
	par.For(blocks, func(_, b int) {
		spans[b], perAtom[b], errs[b] = f.spans(g, layout, margin, b*block, min(g.len(), (b+1)*block), &l)
	})
	l.perAtom = slices.Max(perAtom)
	l.sortByTile(slices.Concat(spans...), layout.Tiles())
	return l, cmp.Or(errs...)
}

func (l *listing) sortByTile(spans []span, tiles int) {
	next := make([]int, tiles) // first each tile's count of atoms, then the place of its next
	for _, s := range spans {
		for t := s.lo; t < s.hi; t++ {
			next[t]++
		}
	}
	for t, count := range next {
		items := ceil(count, itemAtoms)
		next[t], l.perTile = len(l.tiles)*itemAtoms, max(l.perTile, items)
		for range items {
			l.tiles = append(l.tiles, int32(t))
		}
	}
	l.atoms = slices.Repeat([]int32{-1}, len(l.tiles)*itemAtoms)
	for _, s := range spans {
		for t := s.lo; t < s.hi; t++ {
			l.atoms[next[t]] = s.atom
			next[t]++
		}
	}
}

// listings lists every band's items.
func (f *Field) listings(layout *splat.Layout, margin float64) ([]listing, error) {
	all := make([]listing, len(f.groups))
	for band, g := range f.groups {
		var err error
		if all[band], err = f.items(g, layout, margin); err != nil {
			return nil, err
		}
	}
	return all, nil
}
