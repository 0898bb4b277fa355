package splat

import (
	"math"

	"example.com/kgr/internal/par"
	"example.com/kgr/internal/vec"
)

// Cut is the Mahalanobis distance beyond which an atom is zero.
const Cut = 3

// Atom is exp(−½·dᵀPd + i·ξ·d) at offset d from (Y, X), where the precision P
// has the entries YY, YX and XX and the carrier ξ is (KY, KX). As a gradient
// it holds the derivative for each of those fields.
type Atom struct{ Y, X, YY, YX, XX, KY, KX float64 }

// Support returns the ellipse outside which the atom is zero.
func (a Atom) Support() Ellipse {
	s := Cut * Cut / (a.YY*a.XX - a.YX*a.YX)
	return Ellipse{a.Y, a.X, s * a.XX, -s * a.YX, s * a.YY}
}

// Locality orders places along a Z-curve. The kernel is faster when atoms come
// in this order, since those that meet on a sheet then share cache lines.
func Locality(y, x float64) (key int) {
	for bit := range 14 {
		key |= int(y)>>bit&1<<(2*bit+1) | int(x)>>bit&1<<(2*bit)
	}
	return key
}

// Kernel sums atoms at points, a sheet at a time. The atoms' values on a sheet
// stay in the cache from the forward pass to the backward one.
type Kernel struct {
	*sheets
	// Channels is the number of channels, rounded up to a multiple of vec.Group.
	Channels int
	// Amplitudes holds real and imaginary parts by atom, then channel.
	Amplitudes []float32

	atoms   []Atom
	shapes  []float32
	covers  []cover
	visits  [][]visit // by patch
	rows    []int32   // each atom's first row of sums; it has one for each patch of its cover
	sums    []float32
	scratch []*scratch
}

// visit is an atom on a patch.
type visit struct {
	cells     cellSet
	atom, row int32
}

type scratch struct {
	phi, back, values []float32
	entries           []vec.Entry
	lists             []vec.Pair
	ends              [vec.SheetTiles]int32
}

// New returns a kernel for the given points, with no atoms yet.
func New(ys, xs []float32, channels int) *Kernel {
	k := &Kernel{sheets: newSheets(ys, xs), Channels: (channels + vec.Group - 1) / vec.Group * vec.Group}
	k.visits = make([][]visit, len(k.first)-1)
	k.scratch = par.PerWorker(func() *scratch {
		return &scratch{back: vec.Make(vec.SheetTiles * vec.Block), values: vec.Make(k.SheetLen())}
	})
	return k
}

// Resize makes room for n atoms, each of which must then be Set.
func (k *Kernel) Resize(n int) {
	k.Amplitudes, k.shapes, k.atoms = vec.Make(2*n*k.Channels), vec.Make(n*vec.ShapeSize), make([]Atom, n)
	k.covers, k.rows = append(k.covers, make([]cover, max(0, n-len(k.covers)))...)[:n], make([]int32, n)
}

// SheetLen is the length of a sheet's values: for each channel, vec.Sheet real
// parts and then as many imaginary ones.
func (k *Kernel) SheetLen() int { return 2 * k.Channels * vec.Sheet }

// Set places atom i. Calls for different atoms may run at once.
func (k *Kernel) Set(i int, a Atom) {
	k.atoms[i] = a
	k.cover(&k.covers[i], a.Support())
	p := math.Sqrt(a.YY)
	q := a.YX / p
	for j, x := range [...]float64{a.Y, a.X, p / Cut, q / Cut, math.Sqrt(max(0, a.XX-q*q)) / Cut, a.KY / (2 * math.Pi), a.KX / (2 * math.Pi)} {
		k.shapes[i*vec.ShapeSize+j] = float32(x)
	}
}

// bin lists each patch's atoms, and returns the number of rows of sums.
func (k *Kernel) bin() (rows int) {
	for i := range k.covers {
		k.rows[i] = int32(rows)
		rows += len(k.covers[i].cells)
	}
	par.For(len(k.visits)/k.across, func(_, band int) {
		visits := k.visits[band*k.across:][:k.across]
		for p := range visits {
			visits[p] = visits[p][:0]
		}
		for i := range k.covers {
			c := &k.covers[i]
			if first := (band - c.top) * c.across; uint(first) < uint(len(c.cells)) {
				for j, cells := range c.cells[first:][:c.across] {
					if cells != 0 {
						visits[c.left+j] = append(visits[c.left+j], visit{cells, int32(i), k.rows[i] + int32(first+j)})
					}
				}
			}
		}
	})
	return rows
}

// Forward passes each sheet's values to use, from several goroutines. They last until it returns.
func (k *Kernel) Forward(use func(sheet int, values []float32)) {
	k.bin()
	par.For(len(k.visits), func(worker, patch int) {
		for sheet := k.first[patch]; sheet < k.first[patch+1]; sheet++ {
			use(sheet, k.evaluate(k.scratch[worker], patch, sheet))
		}
	})
}

// Descend is Forward followed by the backward pass. residual replaces the
// values with a loss's gradient with respect to them, zero in empty slots.
func (k *Kernel) Descend(residual func(sheet int, values []float32)) {
	if n := k.bin() * k.rowLen(); n > len(k.sums) {
		k.sums = vec.Make(n + n/2)
	}
	par.For(len(k.visits), func(worker, patch int) {
		s := k.scratch[worker]
		for _, v := range k.visits[patch] {
			clear(k.row(int(v.row)))
		}
		for sheet := k.first[patch]; sheet < k.first[patch+1]; sheet++ {
			residual(sheet, k.evaluate(s, patch, sheet))
			vec.Analyse(k.sums, s.phi, s.back, s.values, k.Amplitudes, k.shapes, k.points(sheet), s.entries)
		}
	})
}

func (k *Kernel) rowLen() int { return 2*k.Channels + vec.Moments }

func (k *Kernel) row(i int) []float32 { return k.sums[i*k.rowLen():][:k.rowLen()] }

func (k *Kernel) evaluate(s *scratch, patch, sheet int) []float32 {
	visits := k.visits[patch]
	if n := 2 * len(visits); len(visits) > cap(s.entries) {
		s.entries, s.lists, s.phi = make([]vec.Entry, n), make([]vec.Pair, n*vec.SheetTiles), vec.Make(n*vec.SheetTiles*vec.Block)
	}
	entries, n, held := s.entries[:len(visits)], 0, k.held[sheet]
	for _, v := range visits {
		tiles := held.tiles(v.cells)
		entries[n] = vec.Entry{v.atom, tiles, v.row}
		n += int(min(tiles, 1))
	}
	s.entries = entries[:n]
	for tile := range s.ends {
		s.ends[tile] = int32(tile * n)
	}
	vec.Atoms(s.phi, k.shapes, k.points(sheet), s.entries, s.lists, &s.ends)
	for tile, end := range s.ends {
		if list := s.lists[tile*n : end]; len(list) > 0 {
			vec.Synthesise(s.values, tile, s.phi, k.Amplitudes, list)
			continue
		}
		for at := tile * vec.Lanes; at < len(s.values); at += vec.Sheet {
			clear(s.values[at:][:vec.Lanes])
		}
	}
	return s.values
}

// Gradient returns the last Descend's gradient for atom i, which must not have
// been Set since, and writes that of its amplitudes to grad. Calls may run at once.
func (k *Kernel) Gradient(i int, grad []float32) Atom {
	grad = grad[:2*k.Channels]
	clear(grad)
	var m [vec.Moments]float64
	for j, cells := range k.covers[i].cells {
		if cells == 0 {
			continue
		}
		row := k.row(int(k.rows[i]) + j)
		for c, x := range row[:len(grad)] {
			grad[c] += x
		}
		for c, x := range (*[vec.Moments]float32)(row[len(grad):]) {
			m[c] += float64(x)
		}
	}
	a := k.atoms[i]
	return Atom{
		Y: a.YY*m[0] + a.YX*m[1] - a.KY*m[5], X: a.YX*m[0] + a.XX*m[1] - a.KX*m[5],
		YY: -m[2] / 2, YX: -m[3], XX: -m[4] / 2, KY: m[6], KX: m[7],
	}
}
