// Package splat evaluates sums of Gabor atoms at scattered points, and their
// gradients, at a cost that follows each atom's support.
//
// Sheets of 16×16 samples, in tiles of 4×4. Each atom's values on a sheet are computed once; the forward pass then
// runs by tile and the backward pass by atom, so both sum in registers.
package splat

import "math"

// Layout sorts points into square cells and cuts each cell's points into
// tiles of a fixed size. Tiles are numbered cell by cell, row by row.
type Layout struct {
	// Size is the number of slots in a tile.
	Size int
	// Point gives each slot's point, or −1.
	Point []int32
	// Coords holds each tile's ys and then its xs. An empty slot repeats the
	// tile's first point.
	Coords []float32

	rows, cols   int
	y0, x0, side float64
	perSide      float64
	reach        float64 // how far into a cell its points lie
	first        []int32 // each cell's first tile
}

// NewLayout lays the points out in cells of side × side, with as many slots a
// tile. There must be at least one point, and all must be finite and near
// enough to each other that the cells between them fit in memory.
func NewLayout(ys, xs []float32, side int) *Layout {
	l := &Layout{Size: side * side, side: float64(side), perSide: 1 / float64(side), y0: math.Inf(1), x0: math.Inf(1)}
	for i := range ys {
		l.y0, l.x0 = min(l.y0, float64(ys[i])), min(l.x0, float64(xs[i]))
	}
	row, col := make([]int, len(ys)), make([]int, len(ys))
	for i := range ys {
		y, x := float64(ys[i])-l.y0, float64(xs[i])-l.x0
		row[i], col[i] = int(y/l.side), int(x/l.side)
		l.rows, l.cols = max(l.rows, row[i]+1), max(l.cols, col[i]+1)
		l.reach = max(l.reach, y-float64(row[i])*l.side, x-float64(col[i])*l.side)
	}
	count := make([]int, l.rows*l.cols)
	for i := range ys {
		count[row[i]*l.cols+col[i]]++
	}
	l.first = make([]int32, len(count)+1)
	for cell, n := range count {
		l.first[cell+1] = l.first[cell] + int32((n+l.Size-1)/l.Size)
	}
	l.Point, l.Coords = make([]int32, l.Tiles()*l.Size), make([]float32, 2*l.Tiles()*l.Size)
	for slot := range l.Point {
		l.Point[slot] = -1
	}
	clear(count)
	for i := range ys {
		cell := row[i]*l.cols + col[i]
		l.Point[int(l.first[cell])*l.Size+count[cell]] = int32(i)
		count[cell]++
	}
	for slot, i := range l.Point {
		tile := slot / l.Size
		if i < 0 {
			i = l.Point[tile*l.Size]
		}
		l.Coords[slot+tile*l.Size], l.Coords[slot+(tile+1)*l.Size] = ys[i], xs[i]
	}
	return l
}

// Tiles is the number of tiles.
func (l *Layout) Tiles() int { return int(l.first[len(l.first)-1]) }

// Ellipse is the set of offsets d from (Y, X) with dᵀS⁻¹d < 1, where S has the
// entries YY, YX and XX.
type Ellipse struct{ Y, X, YY, YX, XX float64 }

// Footprint says which tiles an ellipse touches.
type Footprint struct {
	// Lo and Hi bound the rows of cells.
	Lo, Hi                           int
	y, x, height, slope, width, peak float64
}

// cells returns the cells along one axis that hold points of [lo, hi].
func (l *Layout) cells(lo, hi float64, n int) (first, end int) {
	if !(lo <= hi) {
		return 0, 0
	}
	limit := float64(n)
	from, to := math.Ceil((lo-l.reach)*l.perSide), math.Floor(hi*l.perSide)+1
	first = int(clamp(from, 0, limit))
	return first, max(first, int(clamp(to, 0, limit)))
}

func clamp(x, lo, hi float64) float64 {
	if x < lo {
		return lo
	}
	if x > hi {
		return hi
	}
	return x
}

// Footprint prepares an ellipse for Span.
func (l *Layout) Footprint(e Ellipse) Footprint {
	f := Footprint{y: e.Y - l.y0, x: e.X - l.x0, height: math.Sqrt(e.YY), slope: e.YX / e.YY, peak: e.YX / math.Sqrt(e.XX)}
	f.width = math.Sqrt(max(0, e.XX-e.YX*f.slope)) / f.height
	f.Lo, f.Hi = l.cells(f.y-f.height, f.y+f.height, l.rows)
	return f
}

// Span returns the range of tiles that the ellipse touches in a row of cells.
func (l *Layout) Span(f *Footprint, row int) (lo, hi int32) {
	first, end := l.columns(f, row)
	return l.first[row*l.cols+first], l.first[row*l.cols+end]
}

// columns is Span, counted in cells of the row.
func (l *Layout) columns(f *Footprint, row int) (first, end int) {
	top := float64(row)*l.side - f.y
	right, left := clamp(f.peak, top, top+l.reach), clamp(-f.peak, top, top+l.reach)
	chord := func(y float64) float64 { return f.width * math.Sqrt(clamp(f.height*f.height-y*y, 0, math.MaxFloat64)) }
	return l.cells(f.x+f.slope*left-chord(left), f.x+f.slope*right+chord(right), l.cols)
}
