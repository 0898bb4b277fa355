package field

import (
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

// reserve gives a band that has outgrown its rows enough for several more rounds of growth.
func (l *lister) reserve() {
	const factor, fewest = 4, 1024
	for band, g := range l.field.groups {
		if g.len() > l.capacity[band] {
			l.capacity[band] = max(fewest, factor*g.len())
		}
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
	for band, listed := range all {
		lists = append(lists, l.rooms[band].pack(listed, l.layout.Tiles(), l.capacity[band])...)
	}
	return lists, nil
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
