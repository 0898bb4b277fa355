package field

import (
	"math"
	"slices"

	"example.com/kgr/internal/splat"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// lister is the processor's part in a graph's work: it lists the items, in tensors whose shapes seldom change.
type lister struct {
	field  *Field
	layout *splat.Layout
	budget int64
	// By band: the atoms that the tensors have rows for, and the room for the items.
	capacity []int
	rooms    []room
	// listed holds each band's geometry at the last listing with a margin.
	listed []geometry
}

func newLister(f *Field, layout *splat.Layout, budget int64) *lister {
	l := &lister{field: f, layout: layout, budget: budget, rooms: make([]room, len(f.groups))}
	for _, g := range f.groups {
		l.capacity = append(l.capacity, g.len())
	}
	return l
}

// device says that the graph is shaped for a GPU.
func (l *lister) device() bool { return l.budget > 0 }

// reserve gives all bands rows for several more rounds of growth, once one has outgrown its own.
func (l *lister) reserve() {
	const factor, fewest = 4, 1024
	outgrown := false
	for band, g := range l.field.groups {
		outgrown = outgrown || g.len() > l.capacity[band]
	}
	for band := 0; outgrown && band < len(l.capacity); band++ {
		l.capacity[band] = max(fewest, factor*l.field.groups[band].len())
	}
}

// list returns each band's tensors, for supports that are wider by a margin.
func (l *lister) list(margin float64) (lists []*tensors.Tensor, err error) {
	all, err := l.field.listings(l.layout, margin)
	if err != nil {
		return nil, err
	}
	if err := l.makeRoom(all, margin > 1); err != nil {
		return nil, err
	}
	if margin > 1 {
		l.listed = nil
		for band, g := range l.field.groups {
			l.listed = append(l.listed, geometry{slices.Clone(g.stored), all[band].radii})
		}
	}
	for band, listed := range all {
		lists = append(lists, l.rooms[band].pack(listed, l.layout.Tiles(), l.capacity[band])...)
	}
	return lists, nil
}

// geometry is a band's stored values, and its atoms' squared radii.
type geometry struct{ stored, radii []float32 }

// stale says that the atoms have moved too far from where they were listed. As a fit settles, that becomes rare.
func (l *lister) stale() bool {
	var atoms, strays int
	for band, g := range l.field.groups {
		if g.form() == nil { // its atoms are cut at the listed radii, with no margin
			return true
		}
		atoms += g.len()
		strays += l.listed[band].strays(g)
	}
	return float64(strays) > rebinShare*float64(atoms)
}

// strays counts the atoms that may now reach beyond the margin, by having grown, moved or turned.
func (was geometry) strays(g *group) (n int) {
	margin, angle := float32(math.Log(rebinMargin)), g.index("angle")
	for i := range g.len() {
		now, then := g.row(i), was.stored[i*g.width():]
		dy, dx := now[0]-then[0], now[1]-then[1]
		var growth float32
		for j := range g.Params {
			change := now[centreParams+j] - then[centreParams+j]
			if j == angle {
				growth = max(growth, change, -change)
			} else if g.Params[j].Log {
				growth = max(growth, change)
			}
		}
		if left := margin - growth; left < 0 || dy*dy+dx*dx > left*left*was.radii[i] {
			n++
		}
	}
	return n
}

// makeRoom replaces the rooms that the items have outgrown. A GPU computes on its padding too, so it gets
// just the room for atoms as wide as a fit usually makes them, and all bands move at once.
func (l *lister) makeRoom(all []listing, growing bool) error {
	const widening, widestAtom = 2.6, 128 // the latter in tiles, a little more than Width allows
	for band, listed := range all {
		switch {
		case l.rooms[band].chunks > 0 && l.rooms[band].holds(listed):
		case !l.device():
			l.rooms[band] = cachedRoom(listed)
		case !growing:
			l.rooms = deviceRooms(all, l.field.Coils, l.budget)
		default:
			wide, err := l.field.listings(l.layout, widening)
			if err != nil {
				return err
			}
			for i := range wide {
				wide[i].perTile *= 2
				wide[i].perAtom = min(l.layout.Tiles(), max(wide[i].perAtom, widestAtom))
			}
			l.rooms = deviceRooms(wide, l.field.Coils, l.budget)
		}
	}
	return nil
}
