package splat

import (
	"math"
	"slices"

	"example.com/kgr/internal/vec"
)

// A cell is 4×4 samples, a block 4×4 cells, and a patch, the unit of parallel
// work, four blocks in a row. A sheet holds one tile of each of a block's
// cells, so a block has several only where points lie closer than a grid's.
const (
	side       = 4
	patchWidth = side * side // in cells
)

// cellSet marks cells of a patch, by block, then row, then column.
type cellSet uint64

// leading marks the first n cells of a patch's top row.
var leading = func() (sets [patchWidth + 1]cellSet) {
	for n := range patchWidth {
		sets[n+1] = sets[n] | 1<<(n/side*vec.SheetTiles+n%side)
	}
	return sets
}()

// holding says which block a sheet lies in, and which of its cells have a tile there.
type holding struct {
	block uint8
	cells uint16
}

// tiles returns those of the sheet's that lie in some cells of its patch.
func (h holding) tiles(cells cellSet) int32 {
	return int32(uint16(cells>>(h.block%side*vec.SheetTiles)) & h.cells)
}

// sheets arranges points for the kernels of package vec.
type sheets struct {
	// Point gives each slot's point, or −1. A sheet has vec.Sheet slots.
	Point []int32

	layout *Layout
	across int   // patches in a row
	first  []int // each patch's first sheet
	held   []holding
	coords []float32
}

func newSheets(ys, xs []float32) *sheets {
	l := NewLayout(ys, xs, side)
	s := &sheets{layout: l, across: (l.cols + patchWidth - 1) / patchWidth, first: []int{0}}
	var tiles []int32
	for patch := range (l.rows + side - 1) / side * s.across {
		for block := range side {
			for layer := int32(0); ; layer++ {
				own, cells := s.layer(patch/s.across*side, patch%s.across*patchWidth+block*side, layer)
				if cells == 0 {
					break
				}
				tiles, s.held = append(tiles, own[:]...), append(s.held, holding{uint8(block), cells})
			}
		}
		s.first = append(s.first, len(s.held))
	}
	s.Point, s.coords = slices.Repeat([]int32{-1}, len(tiles)*vec.Lanes), vec.Make(len(tiles)*vec.Block)
	for i, tile := range tiles {
		if from, to := int(tile)*vec.Lanes, s.points(i / vec.SheetTiles)[i%vec.SheetTiles*vec.Lanes:]; tile >= 0 {
			copy(s.Point[i*vec.Lanes:], l.Point[from:][:vec.Lanes])
			copy(to, l.Coords[2*from:][:vec.Lanes])
			copy(to[vec.Sheet:], l.Coords[2*from+vec.Lanes:][:vec.Lanes])
		}
	}
	return s
}

// layer returns that tile of each cell of the block with the given corner, or −1, and the cells that have one.
func (s *sheets) layer(top, left int, layer int32) (tiles [vec.SheetTiles]int32, cells uint16) {
	l := s.layout
	for i := range tiles {
		row, col := top+i/side, left+i%side
		tiles[i] = -1
		if cell := row*l.cols + col; row < l.rows && col < l.cols && l.first[cell]+layer < l.first[cell+1] {
			tiles[i], cells = l.first[cell]+layer, cells|1<<i
		}
	}
	return tiles, cells
}

func (s *sheets) points(sheet int) []float32 { return s.coords[2*vec.Sheet*sheet:][:2*vec.Sheet] }

// cover lists the cells that an atom touches in a rectangle of patches, row by row.
type cover struct {
	top, left, across int
	cells             []cellSet
}

func (s *sheets) cover(c *cover, e Ellipse) {
	f, reach := s.layout.Footprint(e), math.Sqrt(e.XX)
	lo, hi := s.layout.cells(f.x-reach, f.x+reach, s.layout.cols)
	if c.cells = c.cells[:0]; f.Lo == f.Hi || lo == hi {
		return
	}
	c.top, c.left = f.Lo/side, lo/patchWidth
	c.across = (hi-1)/patchWidth + 1 - c.left
	c.cells = append(c.cells, make([]cellSet, ((f.Hi-1)/side+1-c.top)*c.across)...)
	for row := f.Lo; row < f.Hi; row++ {
		first, end := s.layout.columns(&f, row)
		cells := c.cells[(row/side-c.top)*c.across:][:c.across]
		for j := range cells {
			start := (c.left + j) * patchWidth
			cells[j] |= leading[min(max(end-start, 0), patchWidth)] &^ leading[min(max(first-start, 0), patchWidth)] << (row % side * side)
		}
	}
}
