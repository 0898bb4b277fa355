package field

import (
	"slices"

	"example.com/kgr/internal/graphops"
	"github.com/gomlx/gomlx/pkg/core/tensors"
)

// room is the shape of the tensors that list one band's items. A new room means a new compilation.
type room struct {
	chunks, items int // items in a chunk
	// perTile and perAtom are the most terms that a tile's or an atom's sum may have. They are
	// zero on a processor, which can scatter its terms and still add them in a fixed order.
	perTile, perAtom int
}

func (r room) holds(l listing) bool {
	fits := len(l.tiles) <= r.chunks*r.items
	return fits && (r.perTile == 0 || l.perTile <= r.perTile && l.perAtom <= r.perAtom)
}

// cachedRoom suits a processor: its chunks fit the cache, and those that are not in use cost nothing.
func cachedRoom(l listing) room {
	const items, growth, spare = 4, 16, 4
	return room{chunks: growth * (ceil(len(l.tiles), items) + spare), items: items}
}

func ceil(a, b int) int { return (a + b - 1) / b }

// itemBytes bounds the working memory of one item in a step.
func itemBytes(coils int) int {
	const byAtom, byCoil = 12, 8 // arrays that are alive at once
	return 4 * tileSide * tileSide * (byAtom*itemAtoms + byCoil*coils)
}

// deviceRooms suits a GPU, where every pass of a loop costs a wait: the bands have as few chunks as the budget allows.
func deviceRooms(bands []listing, coils int, budget int64) []room {
	total := 0
	for _, l := range bands {
		total += len(l.tiles)
	}
	chunks := max(1, ceil(total*itemBytes(coils), int(budget)))
	var rooms []room
	for _, l := range bands {
		rooms = append(rooms, room{chunks, max(1, ceil(len(l.tiles), chunks)), max(1, l.perTile), max(1, l.perAtom)})
	}
	return rooms
}

// The tensors that list one band's items.
const (
	listChunks = iota // how many chunks are in use
	listTiles         // [chunks, items, 1]
	listAtoms         // [chunks, items, itemAtoms, 1]; −1 pads
	listRadii         // [atoms, 1], squared
	listLen

	// On a GPU, two sets of graphops.Runs follow.
	listTileRuns  = listLen
	listAtomRuns  = listTileRuns + graphops.RunsLen
	deviceListLen = listAtomRuns + graphops.RunsLen
)

// pack pads a listing to the room.
func (r room) pack(l listing, tileCount, atomCount int) []*tensors.Tensor {
	padded := func(x []int32, n int, pad int32) []int32 {
		out := slices.Repeat([]int32{pad}, n)
		copy(out, x)
		return out
	}
	items := r.chunks * r.items
	atoms := padded(l.atoms, items*itemAtoms, -1)
	radii := make([]float32, atomCount)
	copy(radii, l.radii)
	list := []*tensors.Tensor{
		listChunks: tensors.FromScalar(int32(ceil(len(l.tiles), r.items))),
		listTiles:  tensors.FromFlatDataAndDimensions(padded(l.tiles, items, 0), r.chunks, r.items, 1),
		listAtoms:  tensors.FromFlatDataAndDimensions(atoms, r.chunks, r.items, itemAtoms, 1),
		listRadii:  tensors.FromFlatDataAndDimensions(radii, atomCount, 1),
	}
	if r.perTile == 0 {
		return list
	}
	return slices.Concat(list,
		graphops.Runs(padded(l.tiles, items, -1), r.chunks, tileCount, r.perTile),
		graphops.Runs(atoms, r.chunks, atomCount, r.perAtom))
}
